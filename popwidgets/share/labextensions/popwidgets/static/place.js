// Remembers how far down a lesson the reader is, and goes back there on the next visit.
import { button, notify, withdraw } from "./notices.js";
import { events, places, savePlace } from "./storage.js";
import { isCovered } from "./steps.js";

const INPUT = ["wheel", "keydown", "pointerdown", "click"];

export class Place {
  /** While the page is being put somewhere, its position is not the reader's choice. */
  #held = false;
  /** The cell that is kept at the top of the screen, while the figures above it load. */
  #target;
  #timer;
  #last = "";

  constructor(steps, contents, signal) {
    Object.assign(this, { steps, contents, host: steps.host });
    for (const type of INPUT) window.addEventListener(type, () => this.#release(), { capture: true, passive: true, signal });
    events.addEventListener("forget", () => {
      this.#release();
      this.#held = true;
    }, { signal });
  }

  #release() {
    clearTimeout(this.#timer);
    [this.#held, this.#target] = [false, undefined];
  }

  /** Stop recording, because something other than the reader is about to scroll the page. */
  hold() {
    this.#release();
    this.#held = true;
  }

  /** Go to the saved place, if there is one. A place is a step's title, and a number of cells on. */
  restore() {
    this.#release();
    const { step, cell } = places().pages[this.host.name()] ?? {};
    const cells = this.host.cells();
    const start = cells.findIndex(({ titles }) => titles.includes(step));
    if (start < 0) return false;
    this.steps.visit(cells[start].node);
    const { node } = cells[start + cell] ?? cells[start];
    [this.#held, this.#target] = [true, isCovered(node) ? cells[start].node : node];
    this.#height = undefined;
    this.#timer = setTimeout(() => this.#release(), 8000);
    this.refresh();
    return true;
  }

  /** A page that opens part of the way down should say why. */
  explain() {
    const { frame } = this.host;
    const leave = () => withdraw(frame, "place");
    const top = button("Go to the top", () => {
      leave();
      this.host.scrollTo(this.host.cells()[0].node);
    });
    notify(frame, "place", { role: "status", lead: "", text: "This is where you left off.", buttons: [top] });
    setTimeout(leave, 10_000);
  }

  #height;

  refresh() {
    const { root } = this.host;
    if (!root.offsetHeight) return;
    const cells = this.host.cells();
    if (this.#target) {
      const height = cells.reduce((sum, { node }) => sum + node.offsetHeight, 0) + root.offsetTop;
      if (height !== this.#height) this.host.scrollTo(this.#target);
      this.#height = height;
    }
    if (this.#held) return;
    const place = this.#now(cells);
    if (JSON.stringify(place) === this.#last) return;
    // Merely opening a page does not count as reading it.
    if (this.#last || place.step) savePlace(this.host.name(), place);
    this.#last = JSON.stringify(place);
  }

  #now(cells) {
    // The last section, on saved answers, is always uncovered. Seeing it is no sign of progress.
    const isStep = ({ titles, tags, node }) => titles.length && !tags.includes("open") && !isCovered(node);
    const reading = cells.findIndex(({ node }) => node === this.contents.reading);
    const start = cells.findLastIndex((cell, at) => at <= reading && isStep(cell));
    if (start < 0) return { step: "", cell: 0, finished: false };
    const edge = Math.max(this.host.root.getBoundingClientRect().top, 40) + 40;
    const first = cells.findIndex(({ node }) => !isCovered(node) && node.isConnected && node.getBoundingClientRect().bottom > edge);
    const finished = !cells.slice(start + 1).some(({ titles, tags }) => titles.length && !tags.includes("open"))
      && !cells.some(({ node }) => node.dataset.pwHidden === "step");
    return { step: cells[start].titles[0], cell: first - start, finished };
  }
}
