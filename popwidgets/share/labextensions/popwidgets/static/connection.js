// Notices that a page has lost its kernel, says so, and mends a passing break.
import { button, notify, withdraw } from "./notices.js";
import { mark, pageConfig } from "./watch.js";

const WIDGETS = ".pw-explorer, .pw-card, .pw-later";

// In seconds. A busy server can be slow to answer, so silence is given longer than a closed socket.
const ASK_AFTER = 2;
const SILENT = 8;
const CLOSED = 3;

const ADVICE = pageConfig.popwidgetsOnBinder
  ? "Binder ends a session that has been idle for a while. Open your Binder link again to start a new one."
  : "Check your network. If you started popwidgets on this computer, start it again. Then press Resume.";

export class Connection {
  #kernel;
  /** The kernel's own name for this run of itself. It changes on a restart. */
  #run;
  /** The widgets whose kernel has ended. In JupyterLab, running a cell again replaces them. */
  #ended = new WeakSet();
  /** Moves and clicks that the kernel has not yet acknowledged, by message id. */
  #unanswered = new Map();
  #silent = 0;
  #closed = 0;
  #asking = false;
  #state = "well";

  /** `host` is described in session.js. `resume()` brings the page back with a working kernel. */
  constructor(host, answers, resume, signal) {
    Object.assign(this, { host, answers, resume });
    // Ticks are counted, and not the clock's time, so that a laptop's sleep is not taken for silence.
    const timer = setInterval(() => this.#tick(), 1000);
    signal.addEventListener("abort", () => clearInterval(timer));
  }

  #tick() {
    this.#follow(this.host.kernel());
    const widgets = this.host.find(WIDGETS);
    const watching = this.#kernel && widgets.some((widget) => !this.#ended.has(widget));
    if (!watching) {
      this.#silent = this.#closed = 0;
    } else if (!document.hidden) {
      this.#closed = this.#kernel.connectionStatus === "connected" ? 0 : this.#closed + 1;
      if (++this.#silent >= ASK_AFTER) this.#ask();
    }
    const away = this.#silent >= SILENT || this.#closed >= CLOSED;
    for (const widget of widgets) mark(widget, "pwDead", away || this.#ended.has(widget));
    this.#show(widgets.some((widget) => this.#ended.has(widget)) ? "ended" : away ? "away" : "well");
  }

  #follow(kernel) {
    if (kernel === this.#kernel) return;
    if (this.#kernel) this.#end();
    [this.#kernel, this.#run] = [kernel, undefined];
    if (!kernel) return;
    const current = (act) => (_, value) => kernel === this.#kernel && act(value);
    kernel.statusChanged.connect(current((status) => {
      if (["restarting", "autorestarting", "dead"].includes(status)) this.#end();
    }));
    kernel.connectionStatusChanged.connect(current((status) => {
      if (status === "connected" && this.#run) this.#mend();
    }));
    kernel.anyMessage.connect(current(({ msg, direction }) => {
      if (direction === "recv") this.#hear(msg);
      else if (["update", "custom"].includes(msg.content.data?.method)) this.#unanswered.set(msg.header.msg_id, msg);
    }));
    if (kernel.isDisposed) this.#end();
    else kernel.requestKernelInfo().catch(() => {});
  }

  #hear({ header, parent_header: parent, content }) {
    this.#silent = 0;
    if (content.execution_state === "idle") this.#unanswered.delete(parent.msg_id);
    // The page asks for this on each new connection, so a restart during a break is seen too.
    if (header.msg_type !== "kernel_info_reply") return;
    if (this.#run && this.#run !== header.session) this.#end();
    this.#run = header.session;
  }

  /** A control sends nothing more until its last change is acknowledged. If that change was lost
   * in the break, the control would be dead for good, so it is sent again under the same id. */
  #mend() {
    for (const message of this.#unanswered.values()) {
      // A kernel refuses a message that it has seen before, unless something in it differs.
      const header = { ...message.header, date: new Date().toISOString() };
      this.#kernel._sendMessage?.({ ...message, header });
    }
    this.answers.compare();
  }

  #end() {
    this.#run = undefined;
    this.#unanswered.clear();
    for (const widget of this.host.find(WIDGETS)) this.#ended.add(widget);
    this.answers.disconnect();
  }

  /** Ask the server whether it still has the kernel. This does not count as a use of the server. */
  async #ask() {
    if (this.#asking) return;
    this.#asking = true;
    const kernel = this.#kernel;
    const path = `api/kernels/${kernel.id}?no_track_activity=1`;
    const response = await this.host.request(path, AbortSignal.timeout(SILENT * 1000)).catch(() => undefined);
    this.#asking = false;
    if (kernel !== this.#kernel) return;
    if (response?.status === 404 || kernel.isDisposed) return this.#end();
    // A server that refuses to say is still there. If the socket closes, that is seen by itself.
    if (response?.status === 403) this.#silent = 0;
    if (!response?.ok) return;
    // Left to itself, the page waits up to a minute between tries, and then gives up. And after a
    // long silence its socket may look open when it is not.
    if (this.#closed > 1 || this.#silent >= SILENT) kernel.reconnect().catch(() => {});
    this.#silent = 0;
  }

  #show(state) {
    if (state === this.#state) return;
    this.#state = state;
    if (state === "well") return withdraw(this.host.frame, "connection");
    this.#say(state === "away"
      ? "The figures are out of date. The page is trying to reconnect. If this message stays, press Resume."
      : `Its Python session has ended, which happens after a restart or a long time without use. ${this.host.resuming}`);
  }

  #say(text) {
    const lead = this.#state === "away"
      ? "This page has lost its connection to the server."
      : "This page has stopped responding.";
    const { answers } = this;
    const saved = answers.areSaved ? ["Your answers to the questions are saved in this browser."] : [];
    const counts = this.#state === "ended" && this.host.find(".pw-workbench").length
      ? ["If you gave the workbench your own counts, you will need to give them again."] : [];
    notify(this.host.frame, "connection", {
      lead,
      text: [text, ...saved, ...counts].join(" "),
      buttons: [button("Resume", (event) => this.#tryToResume(event.target)), ...answers.offer()],
    });
  }

  /** Reloading while the server is away would swap the page for the browser's error message. */
  async #tryToResume(pressed) {
    pressed.textContent = "Trying…";
    const signal = AbortSignal.timeout(5000);
    const response = await fetch(import.meta.url, { cache: "no-store", signal }).catch(() => undefined);
    if (this.#state === "well") return;
    // A hub that has stopped a learner's server offers to start it again. Binder cannot.
    const stopped = !response?.ok || response.redirected;
    if (!response || [502, 504].includes(response.status) || (stopped && pageConfig.popwidgetsOnBinder)) {
      this.#say(`The server does not answer. ${ADVICE}`);
      return this.host.frame.querySelector(".pw-about-connection button").focus();
    }
    await (stopped ? location.reload() : this.resume());
    pressed.textContent = "Resume";
  }
}
