// A small note beside a word: a term's definition, or why a link did nothing.
import { element } from "./watch.js";

const note = element("div", { id: "pw-note", role: "tooltip", popover: "manual" });
let owner;
let leaving;

export function tell(word, ...content) {
  dismiss();
  owner = word;
  owner.setAttribute("aria-describedby", note.id);
  note.replaceChildren(...content);
  if (!note.isConnected) document.body.append(note);
  note.showPopover();
  place();
}

function place() {
  const { left, top, bottom } = owner.getBoundingClientRect();
  const { width, height } = note.getBoundingClientRect();
  note.style.left = `${Math.max(8, Math.min(left, innerWidth - width - 8))}px`;
  note.style.top = `${bottom + height + 12 < innerHeight ? bottom + 4 : top - height - 4}px`;
}

export function dismiss() {
  clearTimeout(leaving);
  if (!owner) return;
  owner.removeAttribute("aria-describedby");
  owner = undefined;
  note.hidePopover();
}

/** Leave time for the pointer to cross to the note, which then stays. */
export function dismissSoon() {
  clearTimeout(leaving);
  leaving = setTimeout(dismiss, 300);
}

note.addEventListener("mouseenter", () => clearTimeout(leaving));
note.addEventListener("mouseleave", dismissSoon);
document.addEventListener("scroll", () => owner && place(), true);
document.addEventListener("keydown", ({ key }) => key === "Escape" && dismiss(), true);
document.addEventListener("pointerdown", ({ target }) => {
  if (!note.contains(target) && !owner?.contains(target)) dismiss();
}, true);
