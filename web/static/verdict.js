// A nurse's verdict on an alarm: given in a bar, after acknowledging or from the list of events.

import { act, actOrTell, get, toast } from "./api.js";
import { isSecondTap, setMeaning, watchButtons } from "./steady.js";
import { clock, setText } from "./words.js";

// One of these that came with an apnea is part of that episode.
const WITH_APNEA = ["bradycardia", "desaturation", "contact_bradycardia"];
export const JUDGED = [
  "apnea",
  "missed_apnea",
  ...WITH_APNEA,
  "tachycardia",
  "contact_tachycardia",
  "resp_low",
  "resp_high",
];
export const RESOLUTIONS = { self_resolved: "self-resolved", stimulated: "stimulated" };

// A new alarm takes a moment to reach the database, so it is asked for again after this long.
const ASK_AGAIN_MS = 1000;

const bar = document.getElementById("verdict");
const note = bar?.querySelector("input");
// Each of these has the alarm's `id`, `bed` and `title`; the verdict that is `saved`, as far as this
// screen knows; and any note that was `typed` and is not saved yet.
let open = null;
let waiting = [];
// One press is saved after another, so that each builds on the last.
let saving = Promise.resolve();

const verdictOf = ({ verdict, resolution, note }) => ({
  verdict: verdict ?? null,
  resolution: resolution ?? null,
  note: note ?? "",
});
const hasUnsavedNote = ({ typed, saved }) => typed !== null && typed.trim() !== saved.note;

function show() {
  bar.hidden = !open;
  if (!open) return;
  const more = waiting.length ? `${waiting.length} more to judge` : "";
  setText(
    bar.querySelector("strong"),
    [open.title, open.time, open.patient, more].filter(Boolean).join(" · "),
  );
  const text = open.typed ?? open.saved.note;
  if (note.value !== text) note.value = text;
  for (const button of bar.querySelectorAll("button[name]")) {
    button.ariaPressed = String(open.saved[button.name] === button.value);
    setMeaning(button, open.id);
  }
  bar.querySelector(".more").hidden = !open.saved.verdict;
  watchButtons();
}

// The patient is the one whose alarm it was, who may have left the bed since.
async function identify(judged, { withTime }) {
  const savedThen = judged.saved;
  while (judged === open || waiting.includes(judged)) {
    const found = await get(`/ui/alarms/${judged.id}`).catch(() => null);
    if (found) {
      judged.patient = found.patient ?? "Nobody admitted";
      if (withTime) judged.time = clock(found.start_ms, found.timezone);
      if (judged.saved === savedThen) judged.saved = verdictOf(found.current);
      return show();
    }
    await new Promise((resolve) => setTimeout(resolve, ASK_AGAIN_MS));
  }
}

// What another screen saved meanwhile is kept. Where both changed the same thing, the nurse is asked.
async function send(judged, changes) {
  const [before, wanted] = [judged.saved, { ...judged.saved, ...changes }];
  try {
    await act(judged.bed, "verdict", { event: judged.id, ...wanted, if_unchanged: before });
    judged.saved = wanted;
  } catch (error) {
    if (!error.current) throw error;
    const theirs = verdictOf(error.current);
    judged.saved = theirs;
    const clashes = Object.keys(changes).filter(
      (name) => ![before[name], changes[name]].includes(theirs[name]),
    );
    if (!clashes.length) return send(judged, changes);
    if (clashes.includes("note")) judged.typed = `${theirs.note} ${judged.typed}`.trim();
    const words = [theirs.verdict, RESOLUTIONS[theirs.resolution], theirs.note]
      .filter(Boolean)
      .join(", ");
    throw new Error(
      `${error.current.judged_by} has just saved: ${words}. Check it, then press again.`,
    );
  }
}

// Resolves to whether it was saved. A note that was typed goes along.
function save(judged, changes = {}) {
  saving = saving.then(async () => {
    const all = hasUnsavedNote(judged) ? { ...changes, note: judged.typed.trim() } : changes;
    try {
      if (Object.keys(all).length) await send(judged, all);
      if (!hasUnsavedNote(judged) && document.activeElement !== note) judged.typed = null;
      document.dispatchEvent(new Event("charted"));
      return true;
    } catch (error) {
      toast(`The verdict was ${error.unsure ? "not confirmed" : "not saved"}. ${error.message}`);
      return false;
    } finally {
      show();
    }
  });
  return saving;
}

// `alarm` has `id`, `bed` and `title`, and any verdict so far. One that is asked for goes first.
export function offerVerdict(alarm, { asked = false } = {}) {
  if (!bar || !JUDGED.includes(alarm.kind)) return;
  const known = [open, ...waiting].find((each) => each?.id === alarm.id);
  const judged = known ?? {
    id: alarm.id,
    bed: alarm.bed,
    title: alarm.title,
    saved: verdictOf(alarm),
    typed: null,
  };
  // An alarm stays in the bar until it has a verdict, and then for as long as its note is being written.
  const unfinished =
    open && (!open.saved.verdict || hasUnsavedNote(open) || document.activeElement === note);
  if (judged !== open && (asked || !unfinished)) {
    waiting = [...(unfinished ? [open] : []), ...waiting.filter((each) => each !== judged)];
    open = judged;
  } else if (!known) {
    waiting.push(judged);
  }
  show();
  // A title from the list of events has the time in it.
  if (!known) identify(judged, { withTime: !asked });
}

note?.addEventListener("input", () => (open.typed = note.value));
bar?.addEventListener("click", (event) => {
  const { target } = event;
  if (isSecondTap(event) && target.matches("button")) return event.preventDefault();
  if (!target.matches("button[name]")) return;
  const unset = target.name === "resolution" && open.saved.resolution === target.value;
  save(open, { [target.name]: unset ? null : target.value });
});
// A nurse who turns to something else on the page has the note saved, in case that leaves the page.
document.addEventListener("pointerdown", ({ target }) => {
  if (open && !bar.contains(target) && hasUnsavedNote(open)) save(open);
});
bar?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const judged = open;
  if ((await save(judged)) && judged === open) {
    open = waiting.shift() ?? null;
    show();
  }
});

export async function acknowledge(bed, title, alarms) {
  if (await actOrTell(bed, "acknowledge", { alarms: alarms.map(({ id }) => id) })) {
    const apnea = alarms.some(({ kind }) => kind === "apnea");
    for (const alarm of alarms.filter(({ kind }) => !apnea || !WITH_APNEA.includes(kind))) {
      offerVerdict({ ...alarm, bed, title: `${title}: ${alarm.label}` });
    }
  }
}
