// The index: how many of each page's questions have been answered, and a link to continue.
import { countAnswers, FILE } from "./answers.js";
import { download } from "./notices.js";
import { lessonOf } from "./steps.js";
import { answers, answerTo, isAnswered, places, read } from "./storage.js";
import { element, mark } from "./watch.js";

const pageOf = (link) => link.getAttribute("href").match(/([^/?#]+\.ipynb)/)?.[1];

export class Course {
  #shown;

  constructor(host) {
    this.host = host;
  }

  refresh() {
    const lists = this.host.cells().filter(({ tags }) => tags.includes("course"));
    const list = lists[0]?.node.querySelector(".jp-RenderedMarkdown > ul");
    const state = [list, read("answers"), read("places")];
    if (!list || state.every((part, at) => part === this.#shown?.[at])) return;
    this.#shown = state;
    // A lesson's title also links to its first part. The part's own link comes later, and wins.
    const links = new Map([...list.querySelectorAll('a[href*=".ipynb"]')].map((link) => [pageOf(link), link]));
    const answered = countAnswers(answers());
    this.#offerToContinue(links);
    this.#summarise(list, answered);
    for (const [page, link] of links) this.#count(page, link, answered);
  }

  #offerToContinue(links) {
    const start = this.host.cells()[0].node.querySelector("h1 small strong");
    if (!start) return;
    start.querySelector(".pw-continue")?.remove();
    const { last, pages } = places();
    const names = [...links.keys()];
    const link = links.get((pages[last]?.finished && names[names.indexOf(last) + 1]) || last);
    mark(start, "pwBegun", links.has(last));
    if (!links.has(last)) return;
    // A part is listed as "B. Fitting the model", under a title that starts with its lesson's number.
    const number = link.closest("li li")?.parentElement.closest("li").querySelector("strong").textContent.match(/^\d+/) ?? "";
    const onclick = (event) => {
      event.preventDefault();
      event.stopPropagation();
      link.click();  // which JupyterLab knows how to follow
    };
    const next = element("a", { className: "pw-continue", href: link.href }, `Continue: ${number}${link.textContent}`);
    if (!document.body.dataset.voila) next.onclick = onclick;
    start.append(next);
  }

  #summarise(list, answered) {
    list.parentElement.querySelector(".pw-saved")?.remove();
    if (!answered && !places().last) return;
    const words = answered
      ? `You have answered ${answered} question${answered > 1 ? "s" : ""}. Your answers are saved in this browser.`
      : "This browser remembers where you left off.";
    list.before(element("p", { className: "pw-saved" },
      element("span", {}, words),
      ...(answered ? [download("Download progress", FILE, () => read("answers"))] : []),
      element("button", { className: "pw-forget" }, "Forget my answers")));
  }

  /** Questions in closed boxes are optional, so they are left out of a page's count. */
  async #count(page, link, anyAnswers) {
    const cells = anyAnswers ? await this.host.cellsOf(page) : [];
    const keys = [...new Set(cells.filter(({ question, tags }) => question && !tags.includes("box")).map(({ question }) => question))];
    const answered = keys.filter((key) => isAnswered(answerTo(lessonOf(cells), key))).length;
    const item = link.closest("li");
    item.querySelector(":scope > .pw-count")?.remove();
    if (!answered) return;
    const words = answered === keys.length ? `✓ All ${answered} answered` : `${answered} of ${keys.length} answered`;
    const bar = element("progress", { value: answered, max: keys.length, ariaHidden: "true" });
    item.append(element("span", { className: "pw-count" }, bar, words));
  }
}
