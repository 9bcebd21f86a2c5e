// A lesson's steps, and which of its cells are covered.
//
// A host (voila.js or lab.js) describes each cell as { node, tags, titles, gate, question, lesson }.
// `titles` are the cell's second-level headings, each of which starts a step. `gate` is "predict" or
// "explain" if the cell calls that method: it then covers all that follows, until its card is open.
// `question` is the key of the question that the cell shows, and `lesson` names a Lesson that it makes.
import { answerTo, isAnswered } from "./storage.js";
import { mark } from "./watch.js";

export const isCovered = (node) => "pwHidden" in node.dataset;

export const lessonOf = (cells) => cells.find(({ lesson }) => lesson)?.lesson;

/** The cell tags that player.css gives a look of their own. */
const STYLED = ["box", "try", "wide", "course"];

export class Steps {
  /** True while the reader has chosen to uncover the whole page. */
  uncovered = false;
  /** The first cells of the steps that the reader has jumped to. */
  #visited = new WeakSet();

  constructor(host) {
    this.host = host;
  }

  /** The cells, in runs that each start with a heading. The first run is the page's opening. */
  get sections() {
    const sections = [[]];
    for (const cell of this.host.cells()) {
      if (cell.titles.length) sections.push([]);
      sections.at(-1).push(cell);
    }
    return sections.filter((cells) => cells.length);
  }

  sectionOf(node) {
    return this.sections.find((cells) => cells.some((cell) => cell.node.contains(node)));
  }

  /** Open a step although earlier ones are unfinished. Its own prediction still comes first. */
  visit(node) {
    const section = this.sectionOf(node);
    if (section) this.#visited.add(section[0].node);
    this.refresh();
  }

  coverAgain() {
    this.#visited = new WeakSet();
  }

  refresh() {
    // The saved answers uncover the page at once, although most of its cards have yet to load.
    const lesson = lessonOf(this.host.cells());
    const saved = ({ question }) => question && answerTo(lesson, question);
    let held = false;
    for (const cells of this.sections) {
      const answered = cells.some((cell) => isAnswered(saved(cell)) || cell.node.querySelector(".pw-answered"));
      if (answered || this.#visited.has(cells[0].node)) held = false;
      const always = this.uncovered || cells[0].tags.includes("open");
      let box;
      let boxHeld = false;  // a prediction in a box covers only the rest of that box
      for (const cell of cells) {
        const { node, tags, gate } = cell;
        const boxed = tags.includes("box");
        if (!boxed) [box, boxHeld] = [[...node.querySelectorAll("details")].at(-1), false];
        const covered = (held || boxHeld) && !always;
        const passed = saved(cell)?.revealed || (gate === "predict" && isAnswered(saved(cell)));
        const closed = gate && !passed && !node.querySelector(".pw-open");
        mark(node, "pwCell", STYLED.find((tag) => tags.includes(tag)) ?? "plain");
        mark(node, "pwHidden", boxed && box && !box.open ? "box" : covered && "step");
        mark(node, "pwGate", gate && (closed && !always && !boxed ? "closed" : "open"));
        if (boxed) boxHeld ||= closed;
        else held ||= closed;
      }
    }
  }
}
