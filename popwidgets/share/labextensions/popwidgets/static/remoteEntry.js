// A prebuilt extension for JupyterLab and Voila. It is plain JavaScript, so nothing needs Node.
// Such an extension is an object with two methods: `init` is given the host's own packages, and
// `get` returns the plugins. The work is done by the modules beside this file.
(() => {
  "use strict";

  const here = document.currentScript.src;
  const load = (name) => import(new URL(name, here));

  let offered;
  const shared = async (name) => (await Object.values(offered[name])[0].get())();

  async function plugins() {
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
