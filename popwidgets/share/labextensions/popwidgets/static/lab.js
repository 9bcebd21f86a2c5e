// The player in JupyterLab, for each open notebook whose metadata has a "popwidgets" entry.
import { play } from "./player.js";
import { attendNotebook } from "./session.js";
import { element } from "./watch.js";

// What a code cell does for the player. hosting/player.py has the same patterns.
const CALLS = {
  gate: /\blesson\.(predict|explain)\(/,
  question: /\blesson\.(?:ask|check|explain|predict)\(\s*["']([^"']+)/,
  lesson: /\bLesson\(\s*["'](?:[^"']*\/)?([^"'/]+?)(?:\.toml)?["']/,
};
const RUN_ALL = /^(notebook|runmenu):(run-all|restart-run-all|restart-and-run-all)(-cells)?$/;

function describe(type, source, tags = []) {
  const headings = type === "markdown" ? [...source.matchAll(/^## +(.+)$/gm)] : [];
  const calls = type === "code" ? Object.entries(CALLS).map(([name, call]) => [name, source.match(call)?.[1]]) : [];
  return { tags, titles: headings.map(([, title]) => title), ...Object.fromEntries(calls) };
}

export async function labPlayer(shared) {
  const [{ INotebookTracker }, { Widget }, services] = await Promise.all(
    ["@jupyterlab/notebook", "@lumino/widgets", "@jupyterlab/services"].map(shared),
  );

  async function start(app, panel) {
    await panel.context.ready;
    attendNotebook(app, services, panel);
    const options = panel.model?.getMetadata("popwidgets");
    if (!options) return;
    const notebook = panel.content;
    const beside = (name) => panel.context.path.replace(/[^/]*$/, name);
    const open = () => app.commands.execute("docmanager:open", { path: beside("glossary.ipynb") });
    const files = {};
    const cellsIn = (name) => files[name] ??= app.serviceManager.contents.get(beside(name))
      .then(({ content }) => content.cells, () => []);
    const { contents, place, stop } = play({
      root: notebook.node,
      frame: panel.node,
      name: () => panel.context.path.split("/").at(-1),
      cells: () => notebook.widgets.filter((cell) => cell.model).map(({ node, model }) =>
        ({ node, ...describe(model.type, model.sharedModel.getSource(), model.getMetadata("tags")) })),
      cellsOf: async (page) => (await cellsIn(page)).map((cell) => describe(cell.cell_type, cell.source, cell.metadata.tags)),
      tools: [],
      noFigure: "This link works the figure, which is not there yet. Choose Run All Cells from the Run menu.",
      glossary: async () => (await cellsIn("glossary.ipynb")).map(({ source }) => source).join("\n\n"),
      async scrollTo(node, heading) {
        const at = notebook.widgets.findIndex((cell) => cell.node === node);
        notebook.activeCellIndex = at;
        await notebook.scrollToItem(at, "start");
        heading?.scrollIntoView();
      },
    });
    panel.disposed.connect(stop);
    if (place.restore()) place.explain();
    // Running all the cells scrolls to the last one. Take the reader back to where they were.
    app.commands.commandExecuted.connect(async (_, { id, result }) => {
      if (!RUN_ALL.test(id) || app.shell.currentWidget !== panel) return;
      place.hold();
      await result.catch(() => {});
      place.restore();
    });
    if (options.contents === false) return;
    contents.bar.append(element("button", { className: "pw-link", onclick: open }, "Glossary"));
    const holder = new Widget();
    holder.addClass("pw-bar-holder");
    holder.node.append(contents.bar);
    panel.contentHeader.addWidget(holder);
  }

  return {
    id: "popwidgets:player",
    description: "Shows a lesson one step at a time.",
    autoStart: true,
    optional: [INotebookTracker],
    activate(app, notebooks) {
      document.head.append(element("link", { rel: "stylesheet", href: new URL("player.css", import.meta.url) }));
      notebooks?.forEach((panel) => start(app, panel));
      notebooks?.widgetAdded.connect((_, panel) => start(app, panel));
    },
  };
}
