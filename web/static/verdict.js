// A nurse's verdict on an alarm: given in a bar, after acknowledging or from the list of events.

import { act, actOrTell, toast } from "./api.js";
import { setText } from "./words.js";

export const JUDGED = ["apnea", "bradycardia", "tachycardia", "resp_low", "resp_high", "missed_apnea"];
export const RESOLUTIONS = { self_resolved: "self-resolved", stimulated: "stimulated" };

const bar = document.getElementById("verdict");
const note = bar?.querySelector("input");
const waiting = [];
let open = null;

function show() {
  bar.hidden = !open;
  if (!open) return;
  setText(bar.querySelector("strong"), open.title);
  note.value = open.note ?? "";
  for (const button of bar.querySelectorAll("button[name]")) {
    button.ariaPressed = String(open[button.name] === button.value);
  }
  bar.querySelector(".more").hidden = !open.verdict;
}

function next() {
  open = waiting.shift() ?? null;
  show();
}

// Each press is saved at once.
async function save(changes) {
  const judged = open;
  const { verdict, resolution = null } = { ...judged, ...changes };
  try {
    await act(judged.bed, "verdict", { event: judged.id, verdict, resolution, note: note.value });
    Object.assign(judged, changes, { note: note.value });
    document.dispatchEvent(new Event("charted"));
    show();
    return true;
  } catch (error) {
    toast(`The verdict was not saved. ${error.message}`);
    return false;
  }
}

// `alarm` has `id`, `bed` and `title`, and any verdict so far. One that is asked for goes first.
export function offerVerdict(alarm, { asked = false } = {}) {
  if (!bar || !JUDGED.includes(alarm.kind)) return;
  if (asked || !open || open.verdict) open = { ...alarm };
  else if (![open, ...waiting].some(({ id }) => id === alarm.id)) waiting.push({ ...alarm });
  show();
}

bar?.addEventListener("click", ({ target }) => {
  if (target.matches("button[name]")) save({ [target.name]: target.value });
});
bar?.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!open.verdict || note.value === (open.note ?? "") || (await save({}))) next();
});

export async function acknowledge(bed, title, alarms) {
  if (await actOrTell(bed, "acknowledge", { alarms: alarms.map(({ id }) => id) })) {
    // A bradycardia that came with an apnea is part of that episode.
    const apnea = alarms.some(({ kind }) => kind === "apnea");
    for (const alarm of alarms.filter(({ kind }) => !apnea || kind !== "bradycardia")) {
      offerVerdict({ ...alarm, bed, title: `${title}: ${alarm.label}` });
    }
  }
}
