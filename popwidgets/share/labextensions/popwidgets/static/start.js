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
    "answers.js", "bookmarks.js", "connection.js", "contents.js", "course.js", "figure-links.js",
    "glossary.js", "keyboard.js", "lab.js", "launcher.js", "leaving.js", "note.js", "notices.css", "notices.js",
    "place.js", "player.css", "player.js", "session.js", "start.js", "steps.js", "storage.js", "watch.js",
  ];
  const check = (name) => fetch(new URL(name, here), { cache: "no-cache" }).then((got) => got.text());

  let offered;
  const shared = async (name) => (await Object.values(offered[name])[0].get())();

  async function plugins() {
    const inVoila = Boolean(document.body.dataset.voila);
    if (!inVoila) await Promise.allSettled(FILES.map(check));
    const [{ startKeyboard }, { attendVoila }] = await Promise.all(["keyboard.js", "session.js"].map(load));
    const services = await shared("@jupyterlab/services");
    const found = [{
      id: "popwidgets:pages",
      description: "Makes the controls fit for a keyboard. In Voila, saves answers and watches the kernel.",
      autoStart: true,
      activate(app) {
        startKeyboard();
        if (inVoila) attendVoila(app, services);
      },
    }];
    // In Voila, the page's template starts the player, so that it need not wait for the widgets.
    if (inVoila) return found;
    if ("@jupyterlab/notebook" in offered) found.push(await (await load("lab.js")).labPlayer(shared));
    // Notebook 7 has no Launcher.
    if ("@jupyterlab/launcher" in offered) found.push(await (await load("launcher.js")).launcherCard(shared));
    return found;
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
