// In Voila, most cells wait to be run (hosting/lazy.py). Each has a button, which this presses.
import { onChange } from "./watch.js";

const WAITING = ".pw-later > button";
const BUSY = ".pw-later > button[data-wanted], .pw-stale:not(.pw-reason + *), .pw-filling";
const FIGURE = ".pw-later-figure > button";

/** Ask for a cell to be run. Only one figure is fetched at a time: each takes over a hundred
 * messages, and a busy server loses some if too many pile up. */
function press(button) {
  button.dataset.wanted = "";
  pressWanted();
}

function pressWanted() {
  for (const button of document.querySelectorAll(`${WAITING}[data-wanted]:not([data-pressed])`)) {
    if (document.querySelector(`${FIGURE}[data-pressed]`)) return;
    button.dataset.pressed = "";
    button.click();
  }
}
onChange(pressWanted);

const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** Run each cell as the reader nears it. */
export function loadWhenNear() {
  const nearby = new IntersectionObserver((entries) => {
    for (const { isIntersecting, target } of entries) if (isIntersecting) press(target);
  }, { rootMargin: "500px 0px", scrollMargin: "500px 0px" });
  onChange(() => {
    for (const button of document.querySelectorAll(`${WAITING}:not([data-watched])`)) {
      if (button.closest("[data-pw-hidden]")) continue;
      button.dataset.watched = "";
      nearby.observe(button);
    }
  });
}

/** Run the covered cells too, one at a time while nothing else is going on, so that each is ready.
 * Those in closed boxes are left, since most readers never open them. */
export function loadAhead() {
  setInterval(() => {
    const next = document.querySelector(`[data-pw-hidden="step"] ${WAITING}`);
    if (next && !document.hidden && !document.querySelector(BUSY)) press(next);
  }, 700);
}

/** Run every cell, and wait until all the figures are drawn. */
export async function loadAll() {
  for (let quiet = 0; quiet < 4; await pause(250)) {
    document.querySelectorAll(WAITING).forEach(press);
    quiet = document.querySelector(BUSY) ? 0 : quiet + 1;
  }
}
