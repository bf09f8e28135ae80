// The tab keeps one value, `kept`. The controls show it, and every request carries all of it.
// Nothing is computed here: the server says what a choice means.

import { Chart } from "./chart.js";

const TYPING = 300; // milliseconds without a key, after which what was typed is sent
const RETRY = 2000;
const TOAST = 8000;

const byId = (id) => document.getElementById(id);
const picked = (name) => document.querySelector(`[name=${name}]:checked`).value;
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

const start = JSON.parse(byId("start").textContent);
const form = byId("controls");
const fields = [...form.querySelectorAll("[name]")];
const property = (field) => (field.type === "checkbox" ? "checked" : "value");

let kept = restored() ?? { choice: start.choice, view: start.view, changed: 0 };
let answered = null; // the value of `kept` that the panels are about
let trouble = null; // why the last request failed
let asking = null; // the way to call off the request that is under way
let timer, toastTimer, typingIn;
const earlier = [];
const panels = {};

const chart = new Chart(byId("chart"), {
  tool: () => picked("tool"),
  onShape: drawn,
  describe: async (row) => (await fetch(`row/${row}`)).json(),
});

// ---- The value ----

function restored() {
  try {
    return JSON.parse(sessionStorage.getItem(start.key));
  } catch {
    return null;
  }
}

function keep(changes, delay = 0) {
  kept = { ...kept, ...changes };
  let stored = false;
  try {
    // If the new one does not fit, a reload must not bring back an old one in its place.
    sessionStorage.removeItem(start.key);
    sessionStorage.setItem(start.key, JSON.stringify(kept));
    stored = true;
  } catch {}
  byId("forgetful").hidden = stored;
  show();
  ask(delay);
}

function adopt(choice, delay) {
  keep({ choice, changed: Math.max(Date.now(), kept.changed + 1) }, delay);
}

// The keys that are typed into one field are undone together.
function choose(changes, field = null) {
  const choice = { ...kept.choice, ...changes };
  if (same(choice, kept.choice)) return;
  if (field === null || field !== typingIn) earlier.push(kept.choice);
  typingIn = field;
  adopt(choice, field === null ? 0 : TYPING);
}

function look(changes, delay) {
  keep({ view: { ...kept.view, ...changes } }, delay);
}

function drawn(xs, ys, event) {
  if (picked("tool") === "zoom") {
    const rising = (pair) => pair.sort((a, b) => a - b);
    const [left, right, bottom, top] = [...rising(xs), ...rising(ys)];
    if (left < right && bottom < top) look({ window: [left, right, bottom, top] });
    return;
  }
  const mode = event.altKey ? "subtract" : event.shiftKey ? "add" : picked("mode");
  const stroke = { action: mode === "subtract" ? "subtract" : "add", xs, ys };
  choose({ strokes: mode === "new" ? [stroke] : [...kept.choice.strokes, stroke] });
}

// ---- Showing it ----

function put(field, value) {
  // Writing the same text again would move the caret.
  if (field[property(field)] !== value) field[property(field)] = value;
}

function show() {
  const { choice, view } = kept;
  for (const field of fields) put(field, choice[field.name]);
  put(byId("query"), view.query);
  for (const label of form.querySelectorAll("[data-for]")) {
    label.hidden = label.dataset.for !== choice.metric;
  }
  byId("meaning").textContent = form.elements.metric.selectedOptions[0].dataset.meaning;

  const shapes = choice.strokes.filter((stroke) => stroke.action !== "invert").length;
  const inverted = choice.strokes.at(-1)?.action === "invert";
  byId("drawn").textContent = shapes
    ? `${shapes} shape${shapes > 1 ? "s" : ""}${inverted ? ", inverted" : " drawn"}`
    : "Drag on the plot";
  byId("invert").disabled = byId("erase").disabled = !shapes;
  byId("undo").disabled = !earlier.length;
  byId("unzoom").hidden = !view.window.length;
  chart.showStrokes(choice.strokes);

  const current = answered !== null && same(answered.choice, choice);
  document.body.dataset.state = trouble ? "failed" : current ? "current" : "waiting";
  document.body.setAttribute("aria-busy", answered !== kept);
  byId("trouble").hidden = !trouble;
  if (trouble && byId("trouble").textContent !== trouble) byId("trouble").textContent = trouble;
}

function showReply(reply) {
  for (const [id, html] of Object.entries(reply.panels)) {
    // Leaving a panel alone keeps what the user has opened, scrolled or marked in it.
    if (panels[id] !== html) byId(id).innerHTML = panels[id] = html;
  }
  document.body.style.setProperty("--discovery", reply.colour);
  document.body.classList.toggle("no-set", !reply.has_set);
  byId("selection-file").hidden = !reply.selection_file;
  byId("elsewhere")?.toggleAttribute("hidden", reply.is_newest);
  chart.showPicture(reply.picture);
}

function toast(text, lasting = false) {
  clearTimeout(toastTimer);
  Object.assign(byId("saved"), { textContent: text, hidden: false });
  if (!lasting) toastTimer = setTimeout(() => (byId("saved").hidden = true), TOAST);
}

// ---- Asking about it ----

class Refusal extends Error {}

async function post(path, value, signal) {
  const response = await fetch(path, { method: "POST", body: JSON.stringify(value), signal });
  if (response.status === 403) {
    throw new Refusal(
      "this address has expired, since closedtesting was started again. Open its new address in " +
        "this tab: with the same table and options, your choice comes back",
    );
  }
  if (!response.ok) throw new Refusal(await response.text());
  return response;
}

function reason(error) {
  if (error instanceof Refusal) return error.message;
  return (
    "there is no connection to closedtesting. This tab keeps your choice, and keeps trying. If " +
    `closedtesting has stopped, start it again on port ${location.port}, and open its new ` +
    "address in this tab"
  );
}

function ask(delay = 0) {
  clearTimeout(timer);
  asking?.abort();
  const { signal } = (asking = new AbortController());
  timer = setTimeout(async () => {
    const asked = kept;
    try {
      const reply = await (await post("answer", asked, signal)).json();
      if (signal.aborted) return;
      showReply(reply);
      [answered, trouble] = [asked, null];
    } catch (error) {
      if (signal.aborted) return;
      trouble = `The answer may be out of date: ${reason(error)}.`;
      if (!(error instanceof Refusal)) ask(RETRY);
    }
    show();
  }, delay);
}

async function download(kind) {
  toast("Making the file…", true);
  try {
    const response = await post(`file/${kind}`, kept);
    const name = response.headers.get("Content-Disposition").match(/"(.*)"/)[1];
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 600_000);
    toast(`Downloaded ${name}`);
  } catch (error) {
    toast(`No file was made: ${reason(error)}.`);
  }
}

// ---- What the user does ----

// Each key counts at once, so a click elsewhere can never act on a field's earlier text.
for (const field of fields) {
  const typed = field.matches("textarea, input:not([type=checkbox])") ? field : null;
  const read = () => choose({ [field.name]: field[property(field)] }, typed);
  field.addEventListener("input", read);
  field.addEventListener("change", () => {
    read();
    typingIn = null;
    if (answered !== kept) ask();
  });
}
form.addEventListener("submit", (event) => event.preventDefault());
byId("query").addEventListener("input", (event) => look({ query: event.target.value }, TYPING / 2));

const actions = {
  clear() {
    const blank = fields.filter((field) => "blank" in field.dataset);
    const values = blank.map((field) => [field.name, field.type === "checkbox" ? false : ""]);
    choose({ ...Object.fromEntries(values), strokes: [] });
  },
  invert() {
    const { strokes } = kept.choice;
    const undoes = strokes.at(-1).action === "invert";
    choose({ strokes: undoes ? strokes.slice(0, -1) : [...strokes, { action: "invert" }] });
  },
  erase: () => choose({ strokes: [] }),
  undo() {
    typingIn = null;
    adopt(earlier.pop());
  },
  unzoom: () => look({ window: [] }),
  take: () => adopt(kept.choice),
};
for (const [id, action] of Object.entries(actions)) byId(id)?.addEventListener("click", action);
for (const button of document.querySelectorAll("[data-file]")) {
  button.addEventListener("click", () => download(button.dataset.file));
}

// While the user was away, the server may have gone, or another tab may have been changed.
for (const name of ["pageshow", "focus", "online"]) {
  addEventListener(name, () => {
    show();
    ask();
  });
}
show();
ask();
