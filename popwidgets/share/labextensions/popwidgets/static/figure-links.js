// Links in a lesson's text that work its figure.
//
//   [Set τ² to 0](#set?tau2=0)     changes those settings, as the controls would
//   [0.29](#view?tau2=0.25)        restores the view from which a number was read
//   [New draw](#press?draw)        presses a button
import { dismiss, tell } from "./note.js";
import { onChange } from "./watch.js";

const LINKS = 'a:is([href^="#set?"], [href^="#view?"], [href^="#press?"])';
let clicks = 0;

/** An instruction works the next explorer, and a box's text works the explorer in that box.
 * Any other text works the last explorer before it in its step. */
function figureFor(link, steps) {
  const cells = steps.sectionOf(link) ?? [];
  const at = cells.findIndex(({ node }) => node.contains(link));
  const figures = (some) => some.map(({ node }) => node.querySelector(".pw-explorer")).filter(Boolean);
  const [after] = figures(cells.slice(at));
  if (cells[at]?.tags.includes("try")) return after;
  if (link.closest("details")) {
    const end = cells.findIndex(({ tags }, index) => index > at && !tags.includes("box"));
    const [inside] = figures(cells.slice(at + 1, end < 0 ? undefined : end));
    if (inside || cells[at + 1]?.node.querySelector(".pw-later-figure")) return inside;
  }
  const inBox = cells[at]?.tags.includes("box");
  const before = cells.slice(0, at).filter(({ tags }) => inBox || !tags.includes("box"));
  return figures(before).at(-1) ?? after;
}

/** Type "set?…" or "view?…" into the explorer's unseen box. The count makes a repeat a change too. */
export function sendLink(figure, link) {
  const box = figure.querySelector(".pw-links input");
  box.value = `${link}#${++clicks}`;
  box.dispatchEvent(new Event("input", { bubbles: true }));
}

const isReady = (figure) => figure?.querySelector(".pw-links input") && figure.querySelector(".pw-panel");

/** A click on a link whose figure is still loading is carried out when the figure appears. */
function followWhenReady(link, steps) {
  if (isReady(figureFor(link, steps))) return follow(link, figureFor(link, steps));
  tell(link, steps.host.noFigure);
  const stop = onChange(() => {
    if (!isReady(figureFor(link, steps))) return;
    stop();
    dismiss();
    follow(link, figureFor(link, steps));
  });
  setTimeout(stop, 30_000);
}

function follow(link, figure) {
  const wish = link.getAttribute("href").slice(1);
  if (wish.startsWith("press?")) figure.querySelector(`.pw-do-${CSS.escape(wish.slice(6))}`)?.click();
  else sendLink(figure, wish);
  const { top, bottom } = figure.querySelector(".pw-panel").getBoundingClientRect();
  if (top < 40 || bottom > innerHeight) figure.scrollIntoView({ block: "nearest" });
}

export function startFigureLinks(steps) {
  const handle = (event) => {
    const link = event.target.closest?.(LINKS);
    if (!link || (event.type === "keydown" && event.key !== " ")) return;
    event.preventDefault();
    event.stopPropagation();
    followWhenReady(link, steps);
  };
  for (const type of ["click", "keydown"]) steps.host.root.addEventListener(type, handle, true);
}

/** They act like buttons, so a screen reader should call them that. */
export function nameFigureLinks(root) {
  for (const link of root.querySelectorAll(`${LINKS}:not([role])`)) {
    link.role = "button";
    if (link.matches('[href^="#view?"]')) link.title = "Show this in the figure";
  }
}
