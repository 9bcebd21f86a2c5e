// A prebuilt extension for JupyterLab and Voila. It is plain JavaScript, so nothing needs Node.
// Such an extension is an object with two methods: `init` is given the host's own packages, and
// `get` returns the plugins. The work is done by the modules beside this file.
(() => {
  "use strict";

  const here = document.currentScript.src;
  const load = (name) => import(new URL(name, here));

  // JupyterLab tells browsers to keep an extension's files for a year. These files keep their names
  // from one release to the next, so the browser must be made to check them before they are used.
  const FILES = [
    "contents.js", "figure-links.js", "glossary.js", "keyboard.js", "lab.js", "launcher.js",
    "note.js", "player.css", "player.js", "start.js", "steps.js", "watch.js",
  ];
  const check = (name) => fetch(new URL(name, here), { cache: "no-cache" }).then((got) => got.text());

  let offered;
  const shared = async (name) => (await Object.values(offered[name])[0].get())();

  async function plugins() {
    if (!document.body.dataset.voila) await Promise.allSettled(FILES.map(check));
    const { startKeyboard } = await load("keyboard.js");
    const keyboard = {
      id: "popwidgets:pages",
      description: "Makes the controls fit for a keyboard.",
      autoStart: true,
      activate: startKeyboard,
    };
    // In Voila, the page's template starts the player, so that it need not wait for the widgets.
    if (document.body.dataset.voila || !("@jupyterlab/launcher" in offered)) return [keyboard];
    const [{ launcherCard }, { labPlayer }] = await Promise.all(["launcher.js", "lab.js"].map(load));
    return [keyboard, await launcherCard(shared), await labPlayer(shared)];
  }

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.popwidgets = {
    init(packages) { offered = packages; },
    async get() {
      const found = await plugins();
      return () => ({ __esModule: true, default: found });
    },
  };
})();
