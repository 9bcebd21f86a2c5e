// The player in JupyterLab, for each open notebook whose metadata has a "popwidgets" entry.
import { play } from "./player.js";
import { element } from "./watch.js";

const GATE = /\blesson\.(predict|explain)\(/;

function describe({ node, model }) {
  const source = model.sharedModel.getSource();
  const headings = model.type === "markdown" ? [...source.matchAll(/^## +(.+)$/gm)] : [];
  return {
    node,
    tags: model.getMetadata("tags") ?? [],
    gate: model.type === "code" && GATE.test(source),
    titles: headings.map(([, title]) => title),
  };
}

export async function labPlayer(shared) {
  const [{ INotebookTracker }, { Widget }] = await Promise.all(
    ["@jupyterlab/notebook", "@lumino/widgets"].map(shared),
  );

  async function start(app, panel) {
    await panel.context.ready;
    const options = panel.model?.getMetadata("popwidgets");
    if (!options) return;
    const notebook = panel.content;
    const glossary = panel.context.path.replace(/[^/]*$/, "glossary.ipynb");
    const open = () => app.commands.execute("docmanager:open", { path: glossary });
    const { contents, stop } = play({
      root: notebook.node,
      cells: () => notebook.widgets.filter((cell) => cell.model).map(describe),
      tools: [],
      noFigure: "This link works the figure, which is not there yet. Choose Run All Cells from the Run menu.",
      async glossary() {
        const file = await app.serviceManager.contents.get(glossary).catch(() => undefined);
        return (file?.content.cells ?? []).map(({ source }) => source).join("\n\n");
      },
      async scrollTo(node, heading) {
        const at = notebook.widgets.findIndex((cell) => cell.node === node);
        notebook.activeCellIndex = at;
        await notebook.scrollToItem(at, "start");
        heading?.scrollIntoView();
      },
    });
    panel.disposed.connect(stop);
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
