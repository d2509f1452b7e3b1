// The bed page's buttons and dialogs.

import { act, actOrTell } from "./api.js";
import { STANDBYS, byUrgency, make, setText } from "./words.js";

const find = (selector) => document.querySelector(selector);
let bed = null;
let beds = [];

const CLIPS = { on: "Clips of this bed's alarms are kept.", waiting: "Consent is recorded, but no clips are kept just now." };
const readPatient = ({ name, record_number }) => ({ name: name.value, record_number: record_number.value.trim() || null });

// What each dialog starts with, and what it sends.
const DIALOGS = {
  standby: {
    fill({ minutes, reason }) {
      minutes.max = bed.max_standby_min;
      minutes.value = Math.min(10, bed.max_standby_min);
      minutes.parentElement.hidden = false;
      for (const choice of reason) {
        choice.parentElement.hidden = choice.value === "empty" && Boolean(bed.patient);
        choice.onchange = () => (minutes.parentElement.hidden = reason.value === "empty");
      }
    },
    read: ({ minutes, reason }) => ({
      reason: reason.value,
      minutes: reason.value === "empty" ? null : minutes.valueAsNumber,
    }),
  },
  limits: {
    fill(fields) {
      for (const [name, [min, max]] of Object.entries(bed.bounds)) {
        Object.assign(fields[name], { min, max, value: bed.own_limits[name] ?? "" });
        fields[name].previousElementSibling.textContent = `now ${bed.limits[name]}; from ${min} to ${max}`;
      }
    },
    read: (fields) =>
      Object.fromEntries(Object.keys(bed.bounds).map((name) => [name, fields[name].valueAsNumber || null])),
  },
  admit: { read: readPatient },
  correct: {
    fill({ name, record_number }) {
      [name.value, record_number.value] = [bed.patient.name, bed.patient.record_number ?? ""];
    },
    read: readPatient,
  },
  "missed-apnea": {
    read: ({ minutes_ago, length_s, resolution, note }) => ({
      minutes_ago: minutes_ago.valueAsNumber,
      length_s: length_s.valueAsNumber,
      resolution: resolution.value || null,
      note: note.value,
    }),
  },
  consent: {
    fill: ({ clips }) => (clips.checked = bed.clips !== "no_consent"),
    read: ({ clips }) => ({ clips: clips.checked }),
  },
  move: {
    fill({ to }) {
      const free = beds.filter((other) => !other.patient && other.node === bed.node);
      to.replaceChildren(new Option("Choose a free bed", ""), ...free.map(({ id, name }) => new Option(name, id)));
    },
    read: ({ to, empty }) => ({ to: to.value, empty: empty.checked }),
  },
  discharge: { read: ({ empty }) => ({ empty: empty.checked }) },
};

function open(action) {
  closeDialogs();
  const dialog = find(`#${action}-dialog`);
  const form = dialog.querySelector("form");
  const error = form.querySelector(".error");
  // If another screen changes the patient while this is open, the server refuses.
  const { id, stay } = bed;
  form.reset();
  for (const who of form.querySelectorAll(".who")) setText(who, patientWords());
  error.hidden = true;
  DIALOGS[action].fill?.(form.elements);
  form.querySelector("[data-close]").onclick = () => dialog.close();
  form.onsubmit = (event) => {
    event.preventDefault();
    act(id, action, { ...DIALOGS[action].read(form.elements), stay }).then(
      () => (dialog.close(), document.dispatchEvent(new Event("charted"))),
      (refusal) => Object.assign(error, { textContent: refusal.message, hidden: false }),
    );
  };
  // Not modal, which would keep every Acknowledge button from being pressed.
  dialog.show();
}

const closeDialogs = () => document.querySelectorAll("dialog[open]").forEach((dialog) => dialog.close());
document.addEventListener("keydown", ({ key }) => key === "Escape" && closeDialogs());

function patientWords() {
  const { name, record_number } = bed.patient ?? { name: "Nobody admitted" };
  return record_number ? `${name} · ${record_number}` : name;
}

for (const button of document.querySelectorAll("[data-open], [data-do]")) {
  const { open: dialog, do: action } = button.dataset;
  button.onclick = () => (dialog ? open(dialog) : actOrTell(bed.id, action, action === "confirm" ? { stay: bed.stay } : {}));
}

function details() {
  const lines = [...bed.alarms].sort(byUrgency).map(({ label, detail, active }) =>
    make("li", `${label}${active ? "" : " (ended)"}. ${detail}`, "strong"),
  );
  if (bed.standby) lines.push(make("li", `${STANDBYS[bed.standby.reason]}, set by ${bed.standby.by}`, "strong"));
  if (bed.state === "no_contact") return lines;
  if (CLIPS[bed.clips]) lines.push(make("li", CLIPS[bed.clips], "strong"));
  const own = Object.keys(bed.own_limits).length ? " This patient has their own limits." : "";
  return [...lines, make("li", `Apnea alarm after ${bed.limits.apnea_s} s.${own}`)];
}

// `now` is this page's bed, or null while the ward is lost.
export function showControls(now, all) {
  const reached = now && now.state !== "no_contact";
  for (const button of document.querySelectorAll("[data-open], [data-do]")) button.disabled = !reached;
  if (!now) return;
  [bed, beds] = [now, all];
  setText(find("#patient"), patientWords());
  const lines = details();
  if (find("#details").textContent !== lines.map((line) => line.textContent).join("")) {
    find("#details").replaceChildren(...lines);
  }
  const shown = {
    '[data-do="confirm"]': bed.alarms.some(({ kind }) => kind === "confirm_patient"),
    '[data-do="resume"]': bed.standby,
    '[data-do="pause-audio"]': bed.audio_pause_s === null,
    '[data-do="resume-audio"]': bed.audio_pause_s !== null,
    '[data-open="admit"]': !bed.patient,
    '[data-do="undo-discharge"]': bed.can_undo,
    '[data-open="correct"]': bed.patient,
    '[data-open="consent"]': bed.patient && bed.clips,
    '[data-open="move"]': bed.patient,
    '[data-open="discharge"]': bed.patient,
  };
  for (const [selector, show] of Object.entries(shown)) find(selector)?.toggleAttribute("hidden", !show);
}
