// The card in JupyterLab's Launcher that opens the course.
import { pageConfig } from "./watch.js";

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 48 48" fill="none">
  <path d="M4 24h40" stroke="#009E73" stroke-width="2" stroke-dasharray="4 3"/>
  <path d="M4 42l7-12 6-19 7 20 7-13 6 10 7-7" stroke="#2583D6" stroke-width="3.5"
    stroke-linecap="round" stroke-linejoin="round"/></svg>`;

export async function launcherCard(shared) {
  const [{ ILauncher }, { ServerConnection }, { showErrorMessage }, { LabIcon }] = await Promise.all(
    ["launcher", "services", "apputils", "ui-components"].map((name) => shared(`@jupyterlab/${name}`)),
  );

  async function openIndex(app) {
    const settings = app.serviceManager.serverSettings;
    const address = `${settings.baseUrl}popwidgets/lessons`;
    const response = await ServerConnection.makeRequest(address, { method: "POST" }, settings);
    if (!response.ok) {
      const { message } = await response.json().catch(() => ({}));
      const advice = "If popwidgets was only just installed, restart JupyterLab.";
      return showErrorMessage("The lessons could not be opened", message ?? advice);
    }
    const { path } = await response.json();
    const panel = await app.commands.execute("docmanager:open", { path });
    await panel.context.ready;
    await panel.sessionContext.ready;
    if (app.shell.currentWidget === panel) await app.commands.execute("notebook:run-all-cells");
    await panel.content.scrollToItem(0);
  }

  return {
    id: "popwidgets:launcher",
    description: "Adds a card that opens the course's index.",
    autoStart: true,
    optional: [ILauncher],
    activate(app, launcher) {
      const command = "popwidgets:open";
      app.commands.addCommand(command, {
        label: "popwidgets",
        caption: "Lessons on density dependence",
        describedBy: { args: { type: "object", properties: {} } },
        icon: new LabIcon({ name: "popwidgets:icon", svgstr: ICON }),
        execute: () => openIndex(app),
      });
      launcher?.add({ command, category: "Lessons", categoryRank: -1 });
      // `popwidgets lab` asks for this, in place of a click.
      if (pageConfig.popwidgetsStart) {
        app.restored.then(() => {
          const open = [...app.shell.widgets("main")].some((each) => each.context);
          if (!open) openIndex(app);
        });
      }
    },
  };
}
