// In Voila, most cells wait to be run (hosting/lazy.py). Each has a button, which this presses.
import { onChange } from "./watch.js";

const WAITING = ".pw-later > button";
const BUSY = ".pw-later > button[data-pressed], .pw-stale:not(.pw-reason + *), .pw-filling";

function press(button) {
  if ("pressed" in button.dataset) return;
  button.dataset.pressed = "";
  button.click();
}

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
  document.querySelectorAll(WAITING).forEach(press);
  for (let quiet = 0; quiet < 4; await pause(250)) quiet = document.querySelector(BUSY) ? 0 : quiet + 1;
}
