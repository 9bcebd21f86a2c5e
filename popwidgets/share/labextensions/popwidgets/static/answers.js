// Saves a kernel's answers in the browser, and gives them back. teaching/browser.py is the other
// half, and describes the messages.
import { warnWhile } from "./leaving.js";
import { download, notify, withdraw } from "./notices.js";
import { answers, events, forget, isAnswered, read, write } from "./storage.js";
import { onChange } from "./watch.js";

const REASONS = {
  blocked: "Its settings do not let this page store anything.",
  full: "Its storage for this site is full.",
  newer: "It holds answers from a newer version of popwidgets, which this version must not change.",
};

export const FILE = "popwidgets-progress.json";

export const countAnswers = (record) =>
  Object.values(record?.lessons ?? {}).flatMap((lesson) => Object.values(lesson ?? {})).filter(isAnswered).length;

export class Answers {
  #comm;
  #cards = new WeakSet();
  #serial = 0;
  /** The record that the kernel was last told of, or last stored. */
  #known;
  /** The kernel's record, if it could not be stored; and the last such that was downloaded. */
  #unsaved;
  #downloaded;
  /** The serial number of the damaged record that was last set aside. */
  #spoilt;

  /** `host` is described in session.js. */
  constructor(host, signal) {
    this.host = host;
    signal.addEventListener("abort", onChange(() => this.#connect()));
    events.addEventListener("change", () => read("answers") === this.#known || this.#tell(), { signal });
    events.addEventListener("forget", ({ detail }) => {
      this.#unsaved = undefined;
      withdraw(host.frame, "damage");
      this.#tell(detail);
    }, { signal });
    warnWhile(() => this.#unsavedCount() > 0 && this.#unsaved !== this.#downloaded, signal);
  }

  /** Whether there are answers, and all of them are in the browser. */
  get areSaved() {
    return !this.#unsaved && countAnswers(answers()) > 0;
  }

  /** A button that downloads the answers, or none if there are none. */
  offer() {
    return this.areSaved || this.#unsavedCount() ? [this.#downloader()] : [];
  }

  #unsavedCount() {
    return this.#unsaved ? countAnswers(JSON.parse(this.#unsaved)) : 0;
  }

  #downloader() {
    return download("Download progress", FILE, () => {
      this.#downloaded = this.#unsaved;
      return this.#unsaved ?? read("answers");
    });
  }

  /** A new card shows that the kernel has a lesson, and so is listening. */
  #connect() {
    const kernel = this.host.kernel();
    const cards = this.host.find(".pw-card").filter((card) => !this.#cards.has(card));
    if (!kernel || !cards.length) return;
    for (const card of cards) this.#cards.add(card);
    if (this.#comm && !this.#comm.isDisposed && kernel.hasComm(this.#comm.commId)) return;
    this.#comm = kernel.createComm("popwidgets.answers");
    this.#comm.onMsg = ({ content }) => this.#store(content.data);
    this.#comm.open({});
    this.#tell();
  }

  /** Connect again at the next card. The kernel that was listening has gone. */
  disconnect() {
    this.#comm = undefined;
  }

  /** Messages may have been lost in a break, so compare the records again. */
  compare() {
    this.#tell();
  }

  #send(data) {
    try {
      this.#comm?.send(data);
    } catch { /* The kernel has gone, and connection.js says so. */ }
  }

  #tell(stored = read("answers")) {
    this.#known = read("answers");
    this.#send({ serial: ++this.#serial, stored });
  }

  #store({ serial, save, damaged, newer }) {
    if (serial !== this.#serial) return;  // the kernel will answer the later record too
    const before = read("answers");
    if (before !== this.#known) return this.#tell();
    const setAside = damaged && this.#spoilt !== serial;
    const problem = newer ? "newer" : write("answers", save, setAside);
    this.#known = read("answers");
    this.#send({ saved: !problem, name: JSON.parse(save).name });
    const [hadProblem, hadAnswers] = [Boolean(this.#unsaved), this.#unsavedCount() > 0];
    this.#unsaved = problem && save;
    if (!problem) withdraw(this.host.frame, "storage");
    else if (!hadProblem || (!hadAnswers && this.#unsavedCount())) this.#sayUnsaved(problem);
    if (setAside && !problem) {
      this.#spoilt = serial;
      this.#sayDamaged(before);
    }
  }

  #sayUnsaved(problem) {
    notify(this.host.frame, "storage", {
      lead: "This browser cannot save your answers.",
      text: `${REASONS[problem]} You can carry on, but download your answers before you leave the page.`,
      buttons: [this.#downloader()],
      closable: true,
    });
  }

  #sayDamaged(text) {
    notify(this.host.frame, "damage", {
      lead: "The answers saved in this browser were damaged, and could not be read.",
      text: "The damaged record has been set aside, and new answers will be saved as usual. "
        + "If you downloaded your answers earlier, load that file at the foot of the lesson.",
      buttons: [download("Download the damaged record", "popwidgets-damaged-record.txt", () => text)],
      closable: true,
    });
  }
}

document.addEventListener("click", ({ target }) => {
  const question = "Forget all your answers, in every lesson? This cannot be undone. "
    + "Files that you have downloaded are not affected.";
  if (target.closest?.(".pw-forget") && confirm(question)) forget();
}, true);
