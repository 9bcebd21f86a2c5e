// Asks before a page is left with work that has not been saved.
import { pageConfig } from "./watch.js";

const reasons = new Set();

/** Warn whenever `isUnsaved()` is true, until `signal` aborts. */
export function warnWhile(isUnsaved, signal) {
  reasons.add(isUnsaved);
  signal.addEventListener("abort", () => reasons.delete(isUnsaved));
}

let warned = false;

// Voila ends the kernel on this same event, even if the reader then chooses to stay.
// So Voila is kept from hearing it, and the kernel is ended when the page really goes.
window.addEventListener("beforeunload", (event) => {
  warned = [...reasons].some((isUnsaved) => isUnsaved());
  if (!warned) return;
  event.preventDefault();
  if (document.body.dataset.voila) event.stopImmediatePropagation();
}, true);

window.addEventListener("pagehide", () => {
  if (!warned || !document.body.dataset.voila) return;
  const form = new FormData();
  form.append("_xsrf", document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "");
  navigator.sendBeacon(`${pageConfig.baseUrl}voila/api/shutdown/${pageConfig.kernelId}`, form);
});

/** The title and conclusions that each workbench's last downloaded report had. */
const downloaded = new WeakMap();

document.addEventListener("click", ({ target }) => {
  const report = target.closest?.("[data-pw-words]");
  if (report) downloaded.set(report.closest(".pw-workbench"), report.dataset.pwWords);
}, true);

/** The boxes for a report's title and conclusions. */
export const ownWords = (node) => [...node.querySelectorAll(".pw-own-words :is(input, textarea)")];

/** Whether the reader has typed conclusions, or pasted counts, that are in no downloaded report. */
export function hasUnsavedWork(workbench) {
  const words = ownWords(workbench).map(({ value }) => value).join("\n");
  if (words === downloaded.get(workbench)) return false;
  return [words, ...[...workbench.querySelectorAll("textarea")].map(({ value }) => value)].join("").trim() !== "";
}
