// The notes on a stay's timeline: their list, and the form that adds, corrects or withdraws one.

import { act, get, mayAct, newKey } from "./api.js";
import { fromWallTime, wallTime } from "./calendar.js";
import { follow } from "./station.js";
import { isSecondTap } from "./steady.js";
import { make, setText } from "./words.js";

const REFRESH_MS = 10_000;
// A note is in the database a moment after it was taken.
const STORED_AFTER_MS = [500, 2000];
const card = document.getElementById("notes");
const [list, hint, add] = ["ul", ":scope > p", "#add-note"].map((part) => card.querySelector(part));
const dialog = document.getElementById("note-dialog");
// The stay whose notes are shown, with its bed and its patient's name.
let whose = null;
let ward = null;
let listed = null;

function item(note) {
  const row = make("li");
  const words = make("span");
  words.append(make("bdi", note.text), " ", make("bdi", `by ${note.by}`, "hint"));
  row.append(make("time", wallTime(note.time_ms, ward.timezone).replace("T", " ")), words);
  if (mayAct) {
    const correct = Object.assign(make("button", "Correct", "no-print"), { type: "button" });
    correct.onclick = (event) => isSecondTap(event) || open(note);
    row.append(correct);
  }
  return row;
}

async function refresh() {
  if (!whose) return;
  const { stay } = whose;
  const { notes, message } = await get(`/api/v1/stays/${stay}/notes`).catch((error) => error);
  if (stay !== whose.stay) return;
  setText(
    hint,
    notes ? (notes.length ? "" : "None so far.") : `The notes could not be read. ${message}`,
  );
  if (!notes || JSON.stringify(notes) === listed) return;
  listed = JSON.stringify(notes);
  list.replaceChildren(...notes.map(item).reverse());
}

// With no note, it adds one. It stays about this patient, whoever comes to the bed meanwhile.
function open(note) {
  for (const other of document.querySelectorAll("dialog[open]")) other.close();
  const form = dialog.querySelector("form");
  const { text, time, withdraw } = form.elements;
  const [error, save] = [".error", ".main"].map((part) => form.querySelector(part));
  const { stay, bed, patient } = whose;
  const wall = (timeMs) => wallTime(timeMs, ward.timezone);
  const tell = (words) => Object.assign(error, { textContent: words, hidden: !words });
  let seen = note && { text: note.text, time_ms: note.time_ms };
  let key = newKey();

  async function send(action, values) {
    save.disabled = withdraw.disabled = true;
    const refusal = await act(bed, action, values, key).then(
      () => null,
      (why) => why,
    );
    if (!refusal) document.dispatchEvent(new Event("charted"));
    if (form.onsubmit !== submit) return;
    save.disabled = withdraw.disabled = false;
    if (!refusal) return dialog.close();
    // A request that may have been carried out is repeated under its own key.
    if (refusal.unsure) {
      return tell(`${refusal.message} Not confirmed. Press again: it will not be entered twice.`);
    }
    key = newKey();
    if (!refusal.current) return tell(refusal.message);
    seen = refusal.current;
    const news = seen.text
      ? `changed to "${seen.text}", at ${wall(seen.time_ms).replace("T", " ")}`
      : "withdrawn";
    tell(`Not done yet. This note has just been ${news}. Check, then press again.`);
  }

  const ofNote = () => ({ note: note.id, of_stay: stay, if_unchanged: seen });

  function submit(event) {
    event.preventDefault();
    // A time that was left alone keeps its seconds, and any correction from another screen.
    const time_ms =
      time.value && time.value !== time.defaultValue
        ? fromWallTime(time.value, ward.timezone)
        : null;
    const values = { text: text.value, time_ms };
    if (note) send("correct-note", { ...values, ...ofNote() });
    else send("note", { ...values, [card.dataset.stay ? "of_stay" : "stay"]: stay });
  }

  [text.defaultValue, time.defaultValue] = note ? [note.text, wall(note.time_ms)] : ["", ""];
  form.reset();
  tell("");
  setText(form.querySelector("bdi"), `${bed}: ${patient || "nobody admitted"}`);
  setText(
    time.previousElementSibling,
    note ? "" : `leave empty for now${card.dataset.stay ? ", or the end of the stay" : ""}`,
  );
  save.disabled = withdraw.disabled = false;
  withdraw.hidden = !note;
  withdraw.onclick = (event) => isSecondTap(event) || send("withdraw-note", ofNote());
  form.querySelector("[data-close]").onclick = () => dialog.close();
  form.onsubmit = submit;
  form.oninput = () => (key = newKey());
  // Not modal, which would keep every Acknowledge button from being pressed.
  dialog.show();
}

function whoseIn({ beds }) {
  if (card.dataset.stay) return card.dataset;
  const bed = beds.find(({ id }) => id === document.body.dataset.bed);
  return bed && { stay: bed.stay, bed: bed.id, patient: bed.patient?.name };
}

follow((snapshot) => {
  const now = snapshot && whoseIn(snapshot);
  if (add) add.disabled = !now;
  if (!now) return;
  const isAnother = now.stay !== whose?.stay;
  [whose, ward] = [now, snapshot.ward];
  if (!isAnother) return;
  listed = null;
  list.replaceChildren();
  refresh();
});

if (add) add.onclick = (event) => isSecondTap(event) || open(null);
document.addEventListener("charted", () => {
  for (const waitMs of STORED_AFTER_MS) setTimeout(refresh, waitMs);
});
setInterval(refresh, REFRESH_MS);
