// All that depends on one kernel: saving its answers, watching its connection, and resuming.
//
// A host stands for a Voila page, or for one notebook in JupyterLab. It has:
//   frame               the element that holds its notices
//   cells()             its cells' elements
//   kernel()            its connection to the kernel, if it has one yet
//   request(path, signal)   asks the server
//   restart(bookmarks)  gets a working kernel, and runs the cells again
//   resuming            a sentence that says what Resume will do
import { Answers } from "./answers.js";
import { Bookmarks } from "./bookmarks.js";
import { Connection } from "./connection.js";
import { hasUnsavedWork, warnWhile } from "./leaving.js";

/** Start on a host. Returns its bookmarks, and a function to stop. */
function attend(host) {
  const stopped = new AbortController();
  const { signal } = stopped;
  host.find = (selector) => host.cells().flatMap((cell) => [...cell.querySelectorAll(selector)]);
  const answers = new Answers(host, signal);
  warnWhile(() => host.find(".pw-workbench").some(hasUnsavedWork), signal);

  const bookmarks = new Bookmarks(host, signal);
  new Connection(host, answers, () => host.restart(bookmarks), signal);
  return { bookmarks, stop: () => stopped.abort() };
}

const asker = ({ ServerConnection }, settings) => (path, signal) =>
  ServerConnection.makeRequest(settings.baseUrl + path, { signal }, settings);

export function attendVoila(app, services) {
  attend({
    frame: document.body,
    cells: () => [...document.querySelectorAll("[cell-index]")],
    kernel: () => app.widgetManager?.kernel,
    request: asker(services, services.ServerConnection.makeSettings()),
    resuming: "Press Resume to open the page again where you were.",
    restart: () => location.reload(),
  }).bookmarks.keepOverReloads();
}

export function attendNotebook(app, services, panel) {
  const { sessionContext } = panel;
  const { stop } = attend({
    frame: panel.node,
    cells: () => panel.content.widgets.map(({ node }) => node),
    kernel: () => sessionContext.session?.kernel ?? undefined,
    request: asker(services, app.serviceManager.serverSettings),
    resuming: "Press Resume to run all the cells again and return to where you were.",
    async restart(bookmarks) {
      bookmarks.take();
      try {
        await app.serviceManager.sessions.refreshRunning();
        const kernel = sessionContext.session?.kernel;
        if (!kernel || kernel.status === "dead") {
          await sessionContext.changeKernel({ name: panel.model.defaultKernelName || "python3" });
        }
      } catch {
        return location.reload();  // the server wants a new login
      }
      app.shell.activateById(panel.id);
      await app.commands.execute("notebook:run-all-cells");
    },
  });
  panel.disposed.connect(stop);
}
