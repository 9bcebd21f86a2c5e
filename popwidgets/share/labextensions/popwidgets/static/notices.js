// Messages that lie over the top of a page: a lost connection, or answers that cannot be saved.
import { element } from "./watch.js";

document.head.append(element("link", { rel: "stylesheet", href: new URL("notices.css", import.meta.url) }));

export const button = (words, onclick) => element("button", { onclick }, words);

/** A button that saves `text()` as a file. It needs no server. */
export function download(words, name, text) {
  return button(words, () => {
    const href = URL.createObjectURL(new Blob([text()], { type: "application/json" }));
    // JupyterLab listens for clicks on links, so this one stays out of the page.
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

/** Show a message in `frame`, in place of any on the same topic. `role` is "alert" or "status". */
export function notify(frame, topic, { role = "alert", lead, text = "", buttons = [], closable }) {
  withdraw(frame, topic);
  const list = frame.querySelector(":scope > .pw-notices") ?? frame.appendChild(element("div", { className: "pw-notices" }));
  const close = closable ? [button("Close", () => withdraw(frame, topic))] : [];
  const notice = element("div", { className: `pw-about-${topic}` },
    element("p", {}, element("b", {}, lead), " ", text), element("div", {}, ...buttons, ...close));
  notice.setAttribute("role", role);
  list.append(notice);
}

export function withdraw(frame, topic) {
  frame.querySelector(`:scope > .pw-notices > .pw-about-${topic}`)?.remove();
}
