// The lesson player: what voila.js and lab.js both start. docs/architecture.md describes it.
import { Contents } from "./contents.js";
import { Course } from "./course.js";
import { nameFigureLinks, startFigureLinks } from "./figure-links.js";
import { startGlossary } from "./glossary.js";
import { Place } from "./place.js";
import { Steps } from "./steps.js";
import { changed, element, onChange } from "./watch.js";

/** Play the lesson that `host` shows. Returns its steps, contents and place, and a function to stop. */
export function play(host) {
  const steps = new Steps(host);
  const uncover = element("input", { type: "checkbox" });
  uncover.onchange = () => {
    steps.uncovered = uncover.checked;
    changed();
  };
  const choice = element("label", { className: "pw-uncover" }, uncover, "Uncover all the steps");
  const contents = new Contents(steps, [choice, ...host.tools], (node, heading) => place.pin(node, heading));
  const stopped = new AbortController();
  const place = new Place(steps, contents, stopped.signal);
  const course = new Course(host);

  function refresh() {
    steps.refresh();
    contents.refresh();
    place.refresh();
    course.refresh();
    nameFigureLinks(host.root);
    choice.hidden = !host.cells().some(({ gate }) => gate);
  }

  // On paper a closed box could never be opened. The stylesheet uncovers the rest.
  let closed = [];
  const listen = (type, act) => window.addEventListener(type, act, { capture: true, signal: stopped.signal });
  listen("beforeprint", () => {
    closed = [...host.root.querySelectorAll("details:not([open])")];
    for (const box of closed) box.open = true;
  });
  listen("afterprint", () => closed.forEach((box) => { box.open = false; }));
  listen("scroll", changed);
  stopped.signal.onabort = onChange(refresh);

  host.root.classList.add("pw-page");
  refresh();
  startFigureLinks(steps);
  startGlossary(host);
  return { steps, contents, place, stop: () => stopped.abort() };
}
