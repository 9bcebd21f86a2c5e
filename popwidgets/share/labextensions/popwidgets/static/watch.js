// Widgets arrive and change at any time, so whatever depends on them is redone when the page changes.

const listeners = new Set();
let due = false;

/** Call every listener soon. Many changes in a row lead to one call. */
export function changed() {
  if (due) return;
  due = true;
  setTimeout(() => {
    due = false;
    for (const listener of listeners) listener();
  }, 100);
}

/** Returns a function that stops the calls. */
export function onChange(listener) {
  listeners.add(listener);
  changed();
  return () => listeners.delete(listener);
}

/** Set a data attribute, or remove it if the value is false. Nothing is touched needlessly. */
export function mark(node, name, value) {
  const text = value === true ? "" : value;
  if (text === false || text === undefined) delete node.dataset[name];
  else if (node.dataset[name] !== text) node.dataset[name] = text;
}

/** A new element, with these properties and children. Text stays text. */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** What the server says about the page. */
export const pageConfig = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}");

new MutationObserver(changed).observe(document.body, { childList: true, subtree: true });
document.addEventListener("toggle", changed, true);
