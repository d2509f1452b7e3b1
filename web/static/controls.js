// The bed page's buttons and dialogs.

import { act, actOrTell, newKey } from "./api.js";
import { daysBetween, wallDate } from "./calendar.js";
import { isSecondTap } from "./steady.js";
import { STANDBYS, byUrgency, make, setText } from "./words.js";

const find = (selector) => document.querySelector(selector);
let bed = null;
let beds = [];
let today = null;
let onNextNews = null;

const CLIPS = {
  on: "Clips of this bed's alarms are kept.",
  waiting: "Consent is recorded, but no clips are kept just now.",
  no_consent: "No consent to clips is recorded.",
};
const CAMERA_ALONE = "The camera does not measure oxygen, and cannot see an obstructive apnea.";
const LIMITS = {
  heart_low: "Heart rate low",
  heart_high: "Heart rate high",
  resp_low: "Breathing low",
  resp_high: "Breathing high",
  apnea_s: "Apnea, seconds",
};
// These buttons are refused if the occupant has changed since the page last showed the bed.
const OF_OCCUPANT = ["confirm", "undo-discharge"];
const UNCONFIRMED = "Not confirmed. Press again: it will not be entered twice.";
const readPatient = ({ name, record_number }) => ({
  name: name.value,
  record_number: record_number.value.trim() || null,
});

const weeksAndDays = (days) => `${Math.floor(days / 7)}+${days % 7}`;
// Past this many, days of life mean little.
const INFANT_DAYS = 730;

// What is empty is left out, since a node of an earlier release refuses these fields.
const readBirth = ({ birth_date, weeks, days }) => ({
  birth_date: birth_date.value || undefined,
  gestation_days: weeks.value ? 7 * weeks.valueAsNumber + (days.valueAsNumber || 0) : undefined,
});

function fillBirth({ birth_date, weeks, days }) {
  const atBirth = bed.birth?.gestation_days;
  birth_date.max = today;
  offer(birth_date, bed.birth?.birth_date);
  offer(weeks, atBirth && Math.floor(atBirth / 7));
  offer(days, atBirth && atBirth % 7);
  days.oninput = () => (weeks.required = days.value !== "");
  days.oninput();
}

// The day of birth is day 1.
function ageWords() {
  const { birth_date, gestation_days } = bed.birth ?? {};
  const sinceDays = birth_date ? daysBetween(birth_date, today) : -1;
  const born = [
    birth_date && `on ${birth_date}`,
    gestation_days && `at ${weeksAndDays(gestation_days)} weeks`,
  ].filter(Boolean);
  return [
    sinceDays >= 0 &&
      gestation_days &&
      `Postmenstrual age ${weeksAndDays(gestation_days + sinceDays)} weeks.`,
    sinceDays >= 0 && sinceDays < INFANT_DAYS && `Day ${sinceDays + 1} of life.`,
    born.length && `Born ${born.join(" ")}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

// What a move to that bed would change of this patient's limits, in words.
function limitsChangedAt(other) {
  return Object.entries(LIMITS).flatMap(([name, words]) => {
    const [own, now, [least, most]] = [bed.own_limits[name], bed.limits[name], other.bounds[name]];
    if (own === undefined && name in other.own_limits) {
      return `${words}: ${now} becomes that bed's usual limit`;
    }
    const there = own === undefined ? other.limits[name] : Math.min(Math.max(own, least), most);
    return there === now ? [] : `${words}: ${now} becomes ${there}`;
  });
}

// What each dialog starts with, and what it sends. One that replaces something has a `guard`, which
// gives that as it stands, and `news`, which tells of it once another screen has changed it.
const DIALOGS = {
  standby: {
    fill({ minutes, reason }) {
      minutes.max = bed.max_standby_min;
      offer(minutes, Math.min(10, bed.max_standby_min));
      minutes.parentElement.hidden = reason.value === "empty";
      for (const choice of reason) {
        choice.parentElement.hidden = choice.value === "empty" && Boolean(bed.patient);
        choice.onchange = () => (minutes.parentElement.hidden = reason.value === "empty");
      }
    },
    read: ({ minutes, reason }) => ({
      reason: reason.value,
      minutes: reason.value === "empty" ? null : minutes.valueAsNumber,
    }),
    guard: () => ({ standby: bed.standby && { reason: bed.standby.reason, by: bed.standby.by } }),
    news: () =>
      bed.standby ? `${bed.standby.by} has just set a standby.` : "The standby has just ended.",
  },
  limits: {
    fill(fields) {
      for (const [name, [min, max]] of Object.entries(bed.bounds)) {
        Object.assign(fields[name], { min, max });
        offer(fields[name], bed.own_limits[name]);
        fields[name].previousElementSibling.textContent =
          `now ${bed.limits[name]}; from ${min} to ${max}`;
      }
    },
    read: (fields) =>
      Object.fromEntries(
        Object.keys(bed.bounds).map((name) => [name, fields[name].valueAsNumber || null]),
      ),
    guard: () => ({ limits: bed.limits }),
    news({ limits }) {
      const changed = Object.keys(LIMITS).filter((name) => limits[name] !== bed.limits[name]);
      return `The limits have just been changed. ${changed.map((name) => `${LIMITS[name]} is now ${bed.limits[name]}.`).join(" ")}`;
    },
  },
  admit: { fill: fillBirth, read: (fields) => ({ ...readPatient(fields), ...readBirth(fields) }) },
  birth: {
    fill: fillBirth,
    read: readBirth,
    guard: () => ({ birth: bed.birth }),
    news: () => `This has just been changed. ${ageWords() || "It is now empty."}`,
  },
  correct: {
    fill({ name, record_number }) {
      offer(name, bed.patient.name);
      offer(record_number, bed.patient.record_number);
    },
    read: readPatient,
    guard: () => ({ patient: bed.patient }),
    news: () => `This has just been corrected to ${patientWords()}.`,
  },
  "missed-apnea": {
    read: ({ minutes_ago, length_s, resolution, note }) => ({
      minutes_ago: minutes_ago.valueAsNumber,
      length_s: length_s.valueAsNumber,
      resolution: resolution.value || null,
      note: note.value,
    }),
  },
  consent: { read: () => ({ clips: true }) },
  withdraw: { action: "consent", read: () => ({ clips: false }) },
  move: {
    fill({ to, accept }) {
      const free = beds.filter((other) => !other.patient && other.node === bed.node);
      const chosen = to.value;
      to.replaceChildren(
        new Option("Choose a free bed", ""),
        ...free.map(({ id, name }) => new Option(name, id, false, id === chosen)),
      );
      to.onchange = () => {
        const other = beds.find(({ id }) => id === to.value);
        const changes = other?.bounds ? limitsChangedAt(other) : [];
        find("#move-limits ul").replaceChildren(...changes.map((words) => make("li", words)));
        find("#move-limits").hidden = !changes.length;
        Object.assign(accept, { required: changes.length > 0, checked: false });
      };
      to.onchange();
    },
    read: ({ to, empty }) => ({ to: to.value, empty: empty.checked }),
    guard: () => ({ limits: bed.limits }),
    news: () => "This patient's limits have just been changed.",
  },
  discharge: { read: ({ empty }) => ({ empty: empty.checked }) },
};

// Puts what stands now into a field, unless the nurse has typed something else there.
function offer(field, value) {
  const typed = field.value === field.defaultValue ? null : field.value;
  field.defaultValue = value ?? "";
  field.value = typed ?? field.defaultValue;
}

function open(name) {
  closeDialogs();
  const { action = name, fill, read, guard, news } = DIALOGS[name];
  const dialog = find(`#${name}-dialog`);
  const form = dialog.querySelector("form");
  const [error, confirm] = [".error", ".main"].map((part) => form.querySelector(part));
  // If another screen changes the patient while this is open, the server refuses.
  const { id, stay } = bed;
  let [seen, key] = [guard?.(), newKey()];
  const isCurrent = () => form.onsubmit === submit;
  const tell = (text) => Object.assign(error, { textContent: text, hidden: !text });

  // The refusal may come before the snapshot that has the change in it.
  function showNews() {
    if (
      !isCurrent() ||
      !bed.limits ||
      bed.stay !== stay ||
      JSON.stringify(guard()) === JSON.stringify(seen)
    )
      return;
    onNextNews = null;
    fill(form.elements);
    tell(`Not done yet. ${news(seen)} Check, then press again.`);
    seen = guard();
  }

  async function submit(event) {
    event.preventDefault();
    confirm.disabled = true;
    const refusal = await act(
      id,
      action,
      { ...read(form.elements), stay, if_unchanged: seen },
      key,
    ).then(
      () => null,
      (why) => why,
    );
    if (!refusal) document.dispatchEvent(new Event("charted"));
    if (!isCurrent()) return;
    confirm.disabled = false;
    if (!refusal) return dialog.close();
    // A request that may have been carried out is repeated under its own key.
    if (!refusal.unsure) key = newKey();
    tell(refusal.unsure ? `${refusal.message} ${UNCONFIRMED}` : refusal.message);
    if (refusal.status === 409) {
      onNextNews = showNews;
      showNews();
    }
  }

  form.reset();
  for (const who of form.querySelectorAll(".who")) setText(who, patientWords());
  tell("");
  fill?.(form.elements);
  confirm.disabled = false;
  form.querySelector("[data-close]").onclick = () => dialog.close();
  form.onsubmit = submit;
  // What was changed is another request.
  form.oninput = () => (key = newKey());
  // Not modal, which would keep every Acknowledge button from being pressed.
  dialog.show();
}

function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
}
document.addEventListener("keydown", ({ key }) => key === "Escape" && closeDialogs());

function patientWords() {
  const { name, record_number } = bed.patient ?? { name: "Nobody admitted" };
  return record_number ? `${name} · ${record_number}` : name;
}

for (const button of document.querySelectorAll("[data-open], [data-do]")) {
  const { open: dialog, do: action } = button.dataset;
  button.onclick = (event) => {
    if (isSecondTap(event)) return;
    if (dialog) open(dialog);
    else actOrTell(bed.id, action, OF_OCCUPANT.includes(action) ? { stay: bed.stay } : {});
  };
}

function details() {
  const lines = [...bed.alarms]
    .sort(byUrgency)
    .map(({ label, detail, active }) =>
      make("li", `${label}${active ? "" : " (ended)"}. ${detail}`, "strong"),
    );
  if (bed.standby) {
    lines.push(make("li", `${STANDBYS[bed.standby.reason]}, set by ${bed.standby.by}`, "strong"));
  }
  if (bed.state === "no_contact") return lines;
  if (bed.patient && CLIPS[bed.clips]) lines.push(make("li", CLIPS[bed.clips], "strong"));
  const own = Object.keys(bed.own_limits).length ? " This patient has their own limits." : "";
  lines.push(make("li", `Apnea alarm after ${bed.limits.apnea_s} s.${own}`));
  if (!bed.contact) lines.push(make("li", CAMERA_ALONE, "hint"));
  return lines;
}

// `now` is this page's bed, or null while the ward is lost.
export function showControls(now, all, ward) {
  const reached = now && now.state !== "no_contact";
  for (const button of document.querySelectorAll("[data-open], [data-do]")) {
    button.disabled = !reached;
  }
  if (!now) return;
  [bed, beds, today] = [now, all, wallDate(ward.time_ms, ward.timezone)];
  onNextNews?.();
  setText(find("#patient"), patientWords());
  setText(find("#age"), ageWords());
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
    '[data-open="birth"]': bed.patient,
    "#age": find("#age").textContent,
    '[data-open="consent"]': bed.patient && bed.clips === "no_consent",
    '[data-open="withdraw"]': bed.patient && bed.clips && bed.clips !== "no_consent",
    '[data-open="move"]': bed.patient,
    '[data-open="discharge"]': bed.patient,
  };
  for (const [selector, show] of Object.entries(shown)) {
    find(selector)?.toggleAttribute("hidden", !show);
  }
}
