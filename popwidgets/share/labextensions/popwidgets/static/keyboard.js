// What ipywidgets' controls lack for a keyboard and a screen reader.
import { onChange } from "./watch.js";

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
  if (!target.closest?.(".pw-explorer, .pw-card, .pw-page a, .pw-page summary")) return;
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

export function startKeyboard() {
  window.addEventListener("keydown", claimKey, true);
  document.addEventListener("keydown", closeSaveMenu, true);
  document.addEventListener("click", ({ target }) => {
    pressed = target.closest?.(".pw-card button");
  });
  onChange(() => {
    document.querySelectorAll(".pw-control.widget-slider:not([data-named])").forEach(nameSlider);
    document.querySelectorAll(".pw-card input[type=radio]:not([name])").forEach(nameOption);
    keepFocus();
  });
}
