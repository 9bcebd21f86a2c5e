// The bar above a lesson, and the list of its steps, which shows where the reader is.
import { isCovered } from "./steps.js";
import { element, mark } from "./watch.js";

let lists = 0;

export class Contents {
  /** The first cell of the step that is being read, if any. */
  reading;
  #entries = [];
  #where = element("span", { className: "pw-where" });
  #list = element("ol");

  /** `tools` are the links and buttons that follow the list. `show(node, heading)` scrolls to a step. */
  constructor(steps, tools, show) {
    Object.assign(this, { steps, show });
    const id = `pw-contents-${++lists}`;
    this.menu = element("nav", { id, className: "pw-contents", ariaLabel: "Contents" });
    this.menu.popover = "auto";
    this.menu.append(this.#list, element("div", { className: "pw-tools" }, ...tools));
    const opener = element("button", { className: "pw-opener" }, element("b", {}, "Contents"), this.#where);
    opener.setAttribute("popovertarget", id);
    this.menu.addEventListener("beforetoggle", () => {
      const { left, bottom } = opener.getBoundingClientRect();
      this.menu.style.setProperty("--pw-left", `${left}px`);
      this.menu.style.setProperty("--pw-top", `${bottom + 4}px`);
    });
    this.bar = element("header", { className: "pw-bar" }, opener, this.menu);
  }

  /** Bring the list into line with the lesson, and mark the step that is being read. */
  refresh() {
    const entries = this.steps.host.cells().flatMap((cell) =>
      cell.titles.map((title, at) => ({ cell, title, heading: cell.node.querySelectorAll("h2")[at] })));
    const same = (entry, at) => entry.title === this.#entries[at].title;
    if (entries.length !== this.#entries.length || !entries.every(same)) {
      this.#list.replaceChildren(...entries.map(({ title }, at) =>
        element("li", {}, element("button", { onclick: () => this.#go(at) }, title))));
    }
    this.#entries = entries;
    const current = this.#current();
    [...this.#list.querySelectorAll("button")].forEach((button, at) => {
      button.ariaCurrent = at === current ? "step" : null;
      mark(button, "pwAhead", isCovered(entries[at].cell.node));
    });
    this.reading = entries[current]?.cell.node;
    const where = entries[current]?.title ?? "";
    if (this.#where.textContent !== where) this.#where.textContent = where;
  }

  /** The last step whose heading has passed the middle of the screen; -1 if there is none. */
  #current() {
    const passed = (node) => node.isConnected && node.getBoundingClientRect().top < innerHeight / 2;
    const cells = this.steps.host.cells().map(({ node }) => node);
    const shown = (node) => !isCovered(node);
    const reached = cells.findLastIndex((node) => shown(node) && passed(node));
    // JupyterLab takes far-off cells out of the page, so only the cell reached is measured closely.
    return this.#entries.findLastIndex(({ cell, heading }) => {
      const at = cells.indexOf(cell.node);
      return shown(cell.node) && (at < reached || (at === reached && (!heading || passed(heading))));
    });
  }

  #go(at) {
    const { cell, heading } = this.#entries[at];
    if (this.menu.matches(":popover-open")) this.menu.hidePopover();
    this.steps.visit(cell.node);
    this.show(cell.node, heading);
  }
}
