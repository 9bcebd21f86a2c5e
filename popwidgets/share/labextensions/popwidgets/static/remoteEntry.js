// A prebuilt extension for JupyterLab and Voila. It is plain JavaScript, so nothing needs Node.
// Such an extension is an object with two methods: `init` is given the host's own packages, and
// `get` returns the plugins.
(() => {
  "use strict";

  const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 48 48" fill="none">
    <path d="M4 24h40" stroke="#009E73" stroke-width="2" stroke-dasharray="4 3"/>
    <path d="M4 42l7-12 6-19 7 20 7-13 6 10 7-7" stroke="#2583D6" stroke-width="3.5"
      stroke-linecap="round" stroke-linejoin="round"/></svg>`;

  let offered;
  const shared = async (name) => (await Object.values(offered[name])[0].get())();

  // Presses the button of a cell that was put off, when the reader scrolls near it.
  const nearby = new IntersectionObserver((entries) => {
    for (const { isIntersecting, target } of entries) {
      if (isIntersecting) {
        nearby.unobserve(target);
        target.click();
      }
    }
  }, { rootMargin: "500px 0px", scrollMargin: "500px 0px" });

  // ipywidgets gives a slider's handle, and the box for its value, no name for a screen reader.
  function nameSlider(slider) {
    const name = slider.querySelector(".widget-label")?.textContent;
    const handle = slider.querySelector(".noUi-handle");
    if (!name || !handle) return;
    handle.setAttribute("aria-label", name);
    const box = slider.querySelector(".widget-readout");
    box.setAttribute("role", "textbox");
    box.setAttribute("aria-label", `${name}, as a number`);
    slider.dataset.named = "";
    // Nor should it read out 0.8200000000000001.
    const round = () => {
      const text = handle.getAttribute("aria-valuetext");
      const short = String(Number(Number(text).toPrecision(10)));
      if (short !== text && short !== "NaN") handle.setAttribute("aria-valuetext", short);
    };
    round();
    new MutationObserver(round).observe(handle, { attributeFilter: ["aria-valuetext"] });
  }

  // Without a name for each group, the arrow keys run on into the next question's options.
  let groups = 0;
  function nameOption(option) {
    const group = option.closest(".widget-radio-box");
    option.name = group.dataset.group ??= `pw-options-${++groups}`;
  }

  // A card's button often hides when it has done its work. The focus should stay on the card.
  let pressed;
  function keepFocus() {
    if (!pressed || pressed.offsetParent) return;
    const card = pressed.closest(".pw-card");
    if (card && [document.body, pressed].includes(document.activeElement)) {
      card.tabIndex = -1;
      const next = [...card.querySelectorAll("button")].find((button) => button.offsetParent);
      (next ?? card).focus({ preventScroll: true });
    }
    pressed = undefined;
  }

  // JupyterLab would take the arrows and Enter for moving among cells.
  function claimKey({ key, ctrlKey, metaKey, shiftKey, target }) {
    if (!target.closest?.(".pw-explorer, .pw-card")) return;
    const labs = ctrlKey || metaKey || (shiftKey && key === "Enter");
    target.toggleAttribute("data-lm-suppress-shortcuts", !labs);
  }

  function closeSaveMenu({ key, target }) {
    const explorer = key === "Escape" && target.closest?.(".pw-explorer");
    if (!explorer || !explorer.querySelector(".pw-save a")) return;
    const button = explorer.querySelector(".pw-do-save");
    button.click();
    button.focus();
  }

  function tend() {
    document.querySelectorAll(".pw-control.widget-slider:not([data-named])").forEach(nameSlider);
    document.querySelectorAll(".pw-card input[type=radio]:not([name])").forEach(nameOption);
    keepFocus();
    for (const button of document.querySelectorAll(".pw-later > button:not([data-watched])")) {
      button.dataset.watched = "";
      nearby.observe(button);
    }
  }

  const pages = {
    id: "popwidgets:pages",
    description: "Makes the controls fit for a keyboard, and loads a lesson's cells as the reader nears them.",
    autoStart: true,
    activate() {
      window.addEventListener("keydown", claimKey, true);
      document.addEventListener("keydown", closeSaveMenu, true);
      document.addEventListener("click", ({ target }) => {
        pressed = target.closest?.(".pw-card button");
      });
      let due = false;
      new MutationObserver(() => {
        if (due) return;
        due = true;
        setTimeout(() => { due = false; tend(); }, 150);
      }).observe(document.body, { childList: true, subtree: true });
    },
  };

  async function launcherCard() {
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
        const page = JSON.parse(document.getElementById("jupyter-config-data").textContent);
        if (page.popwidgetsStart) {
          app.restored.then(() => {
            const open = [...app.shell.widgets("main")].some((each) => each.context);
            if (!open) openIndex(app);
          });
        }
      },
    };
  }

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.popwidgets = {
    init(packages) { offered = packages; },
    async get() {
      const isLab = !document.body.dataset.voila && "@jupyterlab/launcher" in offered;
      const plugins = isLab ? [pages, await launcherCard()] : [pages];
      return () => ({ __esModule: true, default: plugins });
    },
  };
})();
