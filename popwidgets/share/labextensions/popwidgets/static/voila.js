// The player on a Voila page. The template loads this module, and hosting/player.py gives it its data.
import { play } from "./player.js";
import { lessonOf } from "./steps.js";
import { loadAhead, loadAll, loadWhenNear } from "./waiting.js";
import { element, mark, onChange } from "./watch.js";

const root = document.getElementById("rendered_cells");
const lesson = JSON.parse(document.getElementById("pw-lesson").textContent);

const WIDE = '.pw-explorer:not(.pw-staged), [data-pw-cell="wide"]';

const titleOf = (heading) => heading.textContent.replace(/¶$/, "");
const cells = lesson.cells.map((cell, at) => {
  const node = root.querySelector(`[cell-index="${at + 1}"]`);
  return { ...cell, node, titles: [...node.querySelectorAll(".jp-RenderedMarkdown h2")].map(titleOf) };
});

// An instruction and its figure share a frame, so that on a phone the instruction can stay in sight.
cells.forEach(({ node, tags }, at) => {
  if (!tags.includes("try") || !cells[at + 1]) return;
  const frame = element("div", { className: "pw-play" });
  node.before(frame);
  frame.append(node, cells[at + 1].node);
});

const printer = element("button", { onclick: printWhole }, "Print this page");
async function printWhole() {
  if (printer.disabled) return;
  Object.assign(printer, { disabled: true, textContent: "Drawing the figures…" });
  await loadAll();
  Object.assign(printer, { disabled: false, textContent: "Print this page" });
  window.print();
}
window.addEventListener("keydown", (event) => {
  if (event.key !== "p" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  printWhole();
});
// A figure is not redrawn for the paper's width, so let it shrink to fit.
const drawings = () => root.querySelectorAll(".bqplot > svg");
window.addEventListener("beforeprint", () => drawings().forEach((svg) => {
  const { width, height } = svg.querySelector(".plotarea_events, .plotarea_background").getBBox();
  const [left, top] = svg.querySelector("g").getAttribute("transform").match(/[\d.]+/g).map(Number);
  svg.setAttribute("viewBox", `0 0 ${left + width + 14} ${top + height + 41}`);
}));
window.addEventListener("afterprint", () => drawings().forEach((svg) => svg.removeAttribute("viewBox")));

const { steps, contents, place } = play({
  root,
  frame: document.body,
  name: () => decodeURIComponent(location.pathname.split("/").at(-1)),
  cells: () => cells,
  cellsOf: (page) => lesson.pages[page] ?? [],
  tools: [printer],
  glossary: () => lesson.glossary,
  noFigure: "The figure is still loading. It will do this as soon as it appears.",
  scrollTo(node, heading) {
    if (!heading) return node === cells[0].node ? window.scrollTo(0, 0) : node.scrollIntoView();
    heading.tabIndex = -1;
    heading.focus({ preventScroll: true });
    heading.scrollIntoView();
    // Each jump is a step that the browser's Back button can undo.
    if (decodeURIComponent(location.hash.slice(1)) !== heading.id) history.pushState(null, "", `#${heading.id}`);
  },
});

if (lesson.options.contents !== false) {
  contents.bar.append(
    element("a", { href: "glossary.ipynb", target: "_blank" }, "Glossary"),
    element("a", { href: "index.ipynb#Lessons" }, "All lessons"),
  );
  root.before(contents.bar);
  // The list lies in the margin, except while a figure that needs the whole width is on screen.
  onChange(() => mark(contents.bar, "pwMargin", ![...root.querySelectorAll(WIDE)]
    .some((figure) => {
      const { top, bottom } = figure.getBoundingClientRect();
      return top < innerHeight && bottom > 0 && !figure.closest("[data-pw-hidden]");
    })));
}

// The theme is in the address, so links to the course's other pages carry it on.
const theme = new URLSearchParams(location.search).get("theme");
for (const link of theme ? document.querySelectorAll('a[href*=".ipynb"]') : []) {
  if (link.origin === location.origin && !link.search) link.search = new URLSearchParams({ theme });
}

/** Go to the section in the address. One that an earlier release had here may have moved. */
function followAddress() {
  const id = decodeURIComponent(location.hash.slice(1));
  const moved = lesson.options.moved ?? {};
  if (Object.hasOwn(moved, id)) {
    const target = new URL(moved[id], location.href);
    target.search = location.search;
    return location.replace(target);
  }
  const target = id && document.getElementById(id);
  if (!target) return;
  steps.visit(target);
  const cell = cells.find(({ node }) => node.contains(target));
  if (cell) place.pin(cell.node, target);
}
window.addEventListener("hashchange", followAddress);

// A link to a section leads there. After a reload, though, the reader may have moved on from it.
const linked = location.hash && performance.getEntriesByType("navigation")[0]?.type === "navigate";
const arrive = () => (!linked && place.restore()) || followAddress();
if (lessonOf(cells)) history.scrollRestoration = "manual";
const resumed = arrive();
// When its scripts have loaded, Voila moves the cells into its own frame, which loses the place.
const stopWaiting = onChange(() => {
  if (!root.closest("#main")) return;
  stopWaiting();
  if (scrollY === 0) arrive();
  if (resumed) place.explain();
});

loadWhenNear();
if (cells.some(({ gate }) => gate)) loadAhead();
