// Remembers how far down a lesson the reader is, and goes back there on the next visit.
import { button, notify, withdraw } from "./notices.js";
import { events, places, savePlace } from "./storage.js";
import { isCovered, lessonOf } from "./steps.js";

const INPUT = ["wheel", "keydown", "pointerdown", "click"];

export class Place {
  /** While the page is being put somewhere, its position is not the reader's choice. */
  #held = false;
  /** The cell that is kept at the top of the screen, and the page's layout when it was put there. */
  #pin;
  #last = "";

  constructor(steps, contents, signal) {
    Object.assign(this, { steps, contents, host: steps.host });
    for (const type of INPUT) window.addEventListener(type, () => this.#release(), { capture: true, passive: true, signal });
    // A loaded file uncovers steps above the card, which should stay in sight with its message.
    this.host.root.addEventListener("click", ({ target }) => {
      if (!target.closest?.(".pw-card-progress .widget-upload")) return;
      this.pin(steps.sectionOf(target)[0].node);
    }, { signal });
    events.addEventListener("forget", () => {
      if (!lessonOf(this.host.cells())) return;
      steps.coverAgain();
      this.#last = "";
      this.pin(this.host.cells()[0].node);
      this.#held = true;
    }, { signal });
  }

  #release() {
    [this.#held, this.#pin] = [false, undefined];
  }

  /** Scroll to a cell, and keep it there while figures above it load, until the reader moves. */
  pin(node, heading) {
    withdraw(this.host.frame, "place");  // it speaks of a place that the reader is leaving
    this.#pin = { node, heading };
    this.#keepPinned();
  }

  #keepPinned() {
    const pin = this.#pin;
    if (!pin || !this.host.root.offsetHeight) return;
    const height = this.host.cells().reduce((sum, { node }) => sum + node.offsetHeight, this.host.root.offsetTop);
    const top = pin.node.getBoundingClientRect().top;
    if (height !== pin.height) {
      Object.assign(pin, { height, top: undefined });
      Promise.resolve(this.host.scrollTo(pin.node, pin.heading)).then(() => {
        pin.top = pin.node.getBoundingClientRect().top;
      });
    } else if (Math.abs(top - pin.top) > 40) {
      this.#release();  // as by a drag of the scroll bar
    }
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
    this.pin(isCovered(node) ? cells[start].node : node);
    this.#held = true;
    return true;
  }

  /** A page that opens part of the way down should say why. */
  explain() {
    const { frame } = this.host;
    const top = button("Go to the top", () => this.pin(this.host.cells()[0].node));
    notify(frame, "place", { role: "status", lead: "", text: "This is where you left off.", buttons: [top] });
    setTimeout(() => withdraw(frame, "place"), 10_000);
  }

  refresh() {
    this.#keepPinned();
    const cells = this.host.cells();
    if (this.#held || !this.host.root.offsetHeight || !lessonOf(cells)) return;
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
    const edge = Math.max(this.host.root.getBoundingClientRect().top, 40) + 40;
    const first = cells.findIndex(({ node }) => !isCovered(node) && node.isConnected && node.getBoundingClientRect().bottom > edge);
    if (start < 0 || first === 0) return { step: "", cell: 0, finished: false };
    const finished = !cells.slice(start + 1).some(({ titles, tags }) => titles.length && !tags.includes("open"))
      && !cells.some(({ node }) => node.dataset.pwHidden === "step");
    return { step: cells[start].titles[0], cell: first - start, finished };
  }
}
