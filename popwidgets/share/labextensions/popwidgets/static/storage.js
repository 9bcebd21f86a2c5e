// What the browser keeps for a learner: their answers, and the places that they have reached.
// docs/teaching.md describes both records. They belong to the host, whatever the URL's prefix.
import { changed, pageConfig } from "./watch.js";

const ANSWERS = { format: "popwidgets-progress", version: 1, name: "", lessons: {} };
const PLACES = { format: "popwidgets-places", version: 1, last: "", pages: {} };

// The accounts of a hub may share a browser, so each has its own keys.
const account = pageConfig.popwidgetsAccount || pageConfig.hubUser || "";
const PREFIX = `popwidgets/${encodeURIComponent(account)}/`;

/** Fires "change" when a record may have changed, and "forget" when the learner asks for that. */
export const events = new EventTarget();

/** A record's text; null if there is none, or if storage is blocked. */
export function read(name) {
  try {
    return localStorage.getItem(PREFIX + name);
  } catch {
    return null;
  }
}

/** Store a record, after copying a damaged one to a key of its own.
 * Returns "full" or "blocked" if that fails, and then the old record is still there. */
export function write(name, text, damaged = false) {
  try {
    if (damaged) localStorage.setItem(`${PREFIX}${name}-damaged-${Date.now()}`, read(name));
    localStorage.setItem(PREFIX + name, text);
  } catch (error) {
    return error.name === "QuotaExceededError" ? "full" : "blocked";
  }
  announce();
}

function announce() {
  // Later, so that a writer can first take note of its own change.
  queueMicrotask(() => events.dispatchEvent(new Event("change")));
  changed();
}

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

let cached = {};

/** The stored answers. Only the kernel checks them, so any part may be missing. */
export function answers() {
  const text = read("answers");
  if (text !== cached.text) cached = { text, record: parse(text) };
  return cached.record;
}

/** What is stored for one question, if anything. */
export const answerTo = (lesson, question) => answers()?.lessons?.[lesson]?.[question];

export const isAnswered = (record) => record?.attempts?.length > 0;

const arePlaces = (record) =>
  record?.format === PLACES.format && record.version === 1 && record.pages?.constructor === Object;

export function places() {
  const record = parse(read("places"));
  return arePlaces(record) ? record : PLACES;
}

export function savePlace(page, place) {
  const text = read("places");
  const record = parse(text);
  if (record?.format === PLACES.format && record.version > PLACES.version) return;
  const next = { ...places(), last: page, pages: { ...places().pages, [page]: place } };
  write("places", JSON.stringify(next), text !== null && !arePlaces(record));
}

/** Remove all of this learner's records. An empty one stays, to tell other tabs to forget too. */
export function forget() {
  const forgotten = Math.max(Date.now(), (Number(answers()?.forgotten) || 0) + 1);
  const text = JSON.stringify({ ...ANSWERS, forgotten });
  try {
    const others = (key) => key.startsWith(PREFIX) && key !== `${PREFIX}answers`;
    for (const key of Object.keys(localStorage).filter(others)) localStorage.removeItem(key);
  } catch { /* Storage is blocked, so it holds nothing. */ }
  write("answers", text);
  events.dispatchEvent(new CustomEvent("forget", { detail: text }));
}

window.addEventListener("storage", ({ key, oldValue, newValue }) => {
  if (key !== null && !key.startsWith(PREFIX)) return;
  announce();
  if (parse(newValue)?.forgotten > (parse(oldValue)?.forgotten ?? 0)) {
    events.dispatchEvent(new CustomEvent("forget", { detail: newValue }));
  }
});
