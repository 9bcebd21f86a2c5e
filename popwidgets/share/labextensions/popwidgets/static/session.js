// All that depends on one kernel: saving its answers, watching its connection, and resuming.
//
// A host stands for a Voila page, or for one notebook in JupyterLab. It has:
//   frame               the element that holds its notices
//   cells()             its cells' elements
//   kernel()            its connection to the kernel, if it has one yet
//   request(path, signal)   asks the server
//   restart()           gets a working kernel, and runs the cells again
//   resuming            a sentence that says what Resume will do
import { Answers } from "./answers.js";
import { Connection } from "./connection.js";
import { sendLink } from "./figure-links.js";
import { hasUnsavedWords, warnWhile } from "./leaving.js";
import { onChange } from "./watch.js";

const BOOKMARKS = `popwidgets-resume ${location.pathname}`;

/** Start on a host. Returns a function that stops. */
function attend(host) {
  const stopped = new AbortController();
  const { signal } = stopped;
  host.find = (selector) => host.cells().flatMap((cell) => [...cell.querySelectorAll(selector)]);
  const answers = new Answers(host, signal);
  warnWhile(() => host.find(".pw-downloads").some(hasUnsavedWords), signal);

  // Each explorer's settings, by cell. They wait here until the cell shows a new explorer.
  let bookmarks = host.bookmarks ?? [];
  const explorerIn = (cell) => cell.querySelector(".pw-explorer:not([data-pw-dead]):has(.pw-links input)");
  signal.addEventListener("abort", onChange(() => bookmarks.length && host.cells().forEach((cell, at) => {
    if (!bookmarks[at] || !explorerIn(cell)) return;
    sendLink(explorerIn(cell), bookmarks[at]);
    bookmarks[at] = "";
  })));

  function resume() {
    bookmarks = host.cells().map((cell, at) => cell.querySelector(".pw-links input")?.placeholder || bookmarks[at] || "");
    return host.restart(bookmarks);
  }
  new Connection(host, answers, resume, signal);
  return () => stopped.abort();
}

const asker = ({ ServerConnection }, settings) => (path, signal) =>
  ServerConnection.makeRequest(settings.baseUrl + path, { signal }, settings);

export function attendVoila(app, services) {
  let bookmarks;
  try {
    bookmarks = JSON.parse(sessionStorage.getItem(BOOKMARKS));
    sessionStorage.removeItem(BOOKMARKS);
  } catch { /* With storage blocked, the explorers open as usual. */ }
  attend({
    frame: document.body,
    bookmarks,
    cells: () => [...document.querySelectorAll("[cell-index]")],
    kernel: () => app.widgetManager?.kernel,
    request: asker(services, services.ServerConnection.makeSettings()),
    resuming: "Press Resume to open the page again where you were.",
    restart(settings) {
      try {
        sessionStorage.setItem(BOOKMARKS, JSON.stringify(settings));
      } catch { /* As above. */ }
      location.reload();
    },
  });
}

export function attendNotebook(app, services, panel) {
  const { sessionContext } = panel;
  panel.disposed.connect(attend({
    frame: panel.node,
    cells: () => panel.content.widgets.map(({ node }) => node),
    kernel: () => sessionContext.session?.kernel ?? undefined,
    request: asker(services, app.serviceManager.serverSettings),
    resuming: "Press Resume to run all the cells again and return to where you were.",
    async restart() {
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
  }));
}
