// Makes a click wait for what was typed before it, and keeps a double click to the control that it began on.
// The selectors and the connection's attribute are Streamlit's own: check them before raising its bound.
const kinds = (...names) => names.map((name) => `[data-testid^="st${name}"]`).join();
const FIELDS = kinds("TextInput", "TextArea", "NumberInput", "DateInput", "TimeInput");
const CONTROLS = "button, a[href], summary, label:has(input)";
// Their buttons only edit the box itself; and a browser opens its file dialog for a real click alone.
const NEVER_HELD = `${FIELDS}, ${kinds("Selectbox", "MultiSelect", "FileUploader")}`;
const DOWNLOAD = kinds("DownloadButton");
const CONNECTION = "data-test-connection-state";

const pause = () => new Promise((resume) => setTimeout(resume, 20));
const listen = (type, handle) => window.addEventListener(type, (event) => event.isTrusted && handle(event), true);
const words = (element) => element.getAttribute("aria-label") ?? element.textContent;

function swallow(event) {
  event.stopImmediatePropagation();
  if (event.type !== "pointerdown") event.preventDefault(); // That one would take the mousedown with it.
}

// Finds an element again after a run has replaced it: by its words and its place among those with the same words.
function tracked(element) {
  const name = words(element);
  const alike = () => [...document.querySelectorAll(element.tagName)].filter((other) => words(other) === name);
  const before = alike();
  return () => {
    if (element.isConnected) return element;
    const now = alike();
    return now.length === before.length ? now[before.indexOf(element)] : undefined;
  };
}

class Turns {
  asked = 0; // A number sent with the widgets' values. The server gives it back at the end of the run that had them.
  answered = 0;
  typed = new Map(); // Fields whose text the server has not answered for.
  held = [];
  touched = false; // Whether anything was done since the last question, which may have outdated the downloads.

  constructor() {
    listen("input", (event) => this.noteTyping(event));
    listen("beforeinput", (event) => this.noteTyping(event));
    listen("focusout", (event) => this.noteEntered(event.target));
    listen("focusin", (event) => this.noteFocus(event.target));
    listen("keydown", (event) => this.keyDown(event));
    listen("keyup", (event) => event.key === this.heldKey && swallow(event));
    listen("pointerdown", (event) => this.pointerDown(event));
    listen("mousedown", (event) => this.mouseDown(event));
    listen("pointerup", (event) => this.pointerUp(event));
    for (const type of ["mouseup", "click", "dblclick"]) {
      listen(type, (event) => event.detail && this.press?.taken && swallow(event));
    }
    const app = document.querySelector(`[${CONNECTION}]`);
    const changed = () => app.getAttribute(CONNECTION) === "CONNECTED" && this.reconnected();
    new MutationObserver(changed).observe(app, { attributeFilter: [CONNECTION] });
  }

  ask() {
    const turn = ++this.asked;
    this.touched = false;
    setTimeout(() => this.send("turn", turn)); // By then the field has handed its value to Streamlit.
    return turn;
  }

  hear({ turn, refused, session }) {
    if (this.session && session !== this.session) this.reconnected();
    this.session = session;
    if (turn <= this.answered || turn > this.asked) return;
    this.answered = turn;
    if (this.recovering) return this.retype();
    const entered = [...this.typed].filter(([, entry]) => entry.turn <= turn);
    for (const [field] of entered) this.typed.delete(field);
    if (entered.length && refused) this.held.length = 0; // The click would wipe the message away.
    if (entered.length && document.activeElement === document.body) this.refocus?.();
  }

  // Tab can lead from a field to a control that the field's new value replaces.
  noteFocus(element) {
    const find = this.typed.size ? tracked(element) : null;
    this.refocus = () => element.isConnected || find?.()?.focus({ preventScroll: true });
  }

  // Streamlit would go on showing the old page, though the server may have forgotten it.
  reconnected() {
    this.recovering = true;
    this.ask();
  }

  retype() {
    if (this.answered < this.asked) return;
    const entries = [...this.typed.values()];
    this.recovering = false;
    this.typed.clear();
    for (const { find, text } of entries) {
      const field = find();
      if (!field?.select) continue;
      field.focus();
      field.select();
      document.execCommand("insertText", false, text);
    }
  }

  noteTyping({ target }) {
    if (!target.closest(FIELDS) || target.closest('[data-testid="stForm"]')) return;
    const find = this.typed.get(target)?.find ?? tracked(target);
    this.typed.set(target, { find, text: target.value, turn: Infinity });
  }

  noteEntered(field) {
    const entry = this.typed.get(field);
    if (entry?.turn === Infinity) entry.turn = this.ask();
  }

  mustWait(control) {
    if (!control || control.closest(NEVER_HELD)) return false;
    return Boolean(this.typed.size || this.held.length || (control.closest(DOWNLOAD) && this.isOutdated()));
  }

  isOutdated() {
    return this.touched || this.answered < this.asked;
  }

  letPass(target) {
    this.touched ||= !target.closest(DOWNLOAD);
  }

  keyDown(event) {
    const { key, target } = event;
    const control = target.closest(CONTROLS);
    const acts = (key === "Enter" && !control?.matches("label")) || (key === " " && !control?.matches("a"));
    this.heldKey = acts && this.mustWait(control) ? key : null;
    if (this.heldKey) {
      swallow(event);
      if (!event.repeat) this.hold(tracked(control));
      return;
    }
    this.letPass(target);
    if (key === "Enter" && (!target.matches("textarea") || event.ctrlKey || event.metaKey)) this.noteEntered(target);
  }

  pointerDown(event) {
    const control = event.target.closest(CONTROLS);
    const plain = event.button === 0 && !event.ctrlKey && !event.metaKey && !event.shiftKey;
    this.press = { control: control ?? event.target.closest('[role="option"]') };
    // A toggle's words change with the result, but a button with other words does something else.
    this.press.name = control?.matches("button") && words(control);
    if (plain && this.mustWait(control)) {
      Object.assign(this.press, { taken: true, find: tracked(control), box: control.getBoundingClientRect() });
      swallow(event);
    }
  }

  // Only here does the browser say whether this press is the second of a double click.
  mouseDown(event) {
    const { press, first } = this;
    if (!press) return;
    if (event.detail < 2) this.first = press;
    else if (first?.control && (press.control !== first.control || press.name !== first.name || (first.taken && first.name))) {
      Object.assign(press, { taken: true, find: null });
      event.target.dispatchEvent(new PointerEvent("pointercancel", { bubbles: true }));
    }
    if (press.taken) swallow(event);
  }

  pointerUp(event) {
    const { taken, find, box } = this.press ?? {};
    if (!taken) return this.letPass(event.target);
    swallow(event);
    const { clientX: x, clientY: y } = event;
    if (find && x >= box.left && x <= box.right && y >= box.top && y <= box.bottom) this.hold(find);
  }

  enterAll() {
    for (const field of this.typed.keys()) {
      // While its calendar is open, a date is entered by a press outside it and not by the loss of focus.
      if (field.closest(kinds("DateInput"))) document.body.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
      field.blur();
      this.noteEntered(field);
    }
  }

  async hold(find) {
    this.held.push(find);
    this.enterAll();
    if (this.replaying) return;
    this.replaying = true;
    while (this.held.length) {
      if (this.answered >= this.asked) this.replayNext();
      await pause();
    }
    this.replaying = false;
  }

  replayNext() {
    const control = this.held[0]();
    if (this.typed.size) return this.enterAll();
    if (control?.closest(DOWNLOAD) && this.touched) return this.ask();
    this.held.shift();
    if (!control) return;
    if (!document.activeElement.closest(FIELDS)) control.focus({ preventScroll: true });
    this.letPass(control);
    control.click();
  }
}

export default function ({ data, setStateValue }) {
  const turns = (window.cpueTurns ??= new Turns());
  turns.send = setStateValue;
  setTimeout(() => turns.hear(data));
}
