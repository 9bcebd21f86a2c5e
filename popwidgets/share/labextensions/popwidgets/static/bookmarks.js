// Carries each explorer's settings, and a workbench's conclusions, over to the widget that replaces
// it when the page is reloaded or resumed.
import { sendLink } from "./figure-links.js";
import { ownWords } from "./leaving.js";
import { onChange } from "./watch.js";

const KEY = `popwidgets-bookmarks ${location.pathname}${location.search}`;

export class Bookmarks {
  /** For each cell, { link, words } or null. One waits here until its cell shows a live explorer. */
  #waiting = [];

  constructor(host, signal) {
    this.host = host;
    signal.addEventListener("abort", onChange(() => this.#waiting.some(Boolean) && this.#apply()));
  }

  /** Note what is on the page now. The kernel keeps the link up to date (kit/base.py). */
  take() {
    this.#waiting = this.host.cells().map((cell, at) => {
      const link = cell.querySelector(".pw-links input")?.placeholder ?? "";
      const words = ownWords(cell).map(({ value }) => value);
      return link || words.join("") ? { link, words } : this.#waiting[at] ?? null;
    });
  }

  #apply() {
    this.host.cells().forEach((cell, at) => {
      const bookmark = this.#waiting[at];
      const explorer = bookmark && cell.querySelector(".pw-explorer:not([data-pw-dead]):has(.pw-links input)");
      const boxes = ownWords(cell);
      if (!explorer || boxes.length < bookmark.words.length) return;
      this.#waiting[at] = null;
      if (bookmark.link) sendLink(explorer, bookmark.link);
      bookmark.words.forEach((value, box) => {
        Object.assign(boxes[box], { value }).dispatchEvent(new Event("input", { bubbles: true }));
      });
    });
  }

  /** They are kept for this tab alone. If storage is blocked, the page opens as it usually does. */
  keepOverReloads() {
    try {
      const reloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";
      this.#waiting = (reloaded && JSON.parse(sessionStorage.getItem(KEY))) || [];
    } catch { /* See above. */ }
    window.addEventListener("pagehide", () => {
      this.take();
      try {
        sessionStorage.setItem(KEY, JSON.stringify(this.#waiting));
      } catch { /* See above. */ }
    });
  }
}
