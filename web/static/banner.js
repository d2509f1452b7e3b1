// The banner: every alarm in the server's order, muting, and this screen's own loss of the ward.

import { actOrTell, bedPage, mayAct } from "./api.js";
import { fitChips } from "./fit.js";
import { showScreenMute, showWardMute } from "./mute.js";
import { setMeaning } from "./steady.js";
import { acknowledge } from "./verdict.js";
import { MARKS, RANK, byUrgency, fromTemplate, setPriority, setText } from "./words.js";

const OUT_MINUTES = 60;

const [banner, summary, list, signIn] = ["banner", "summary", "alarm-list", "sign-in"].map((id) =>
  document.getElementById(id),
);
const chips = new Map();

function chipFor(alarm) {
  if (!chips.has(alarm.id)) {
    const chip = fromTemplate("chip");
    chip.dataset.id = alarm.id;
    for (const button of chip.querySelectorAll("button")) setMeaning(button, alarm.id);
    if (alarm.bed) chip.querySelector("a").href = bedPage(alarm.bed);
    chip.querySelector("button").onclick = () => acknowledge(alarm.bed, alarm.where, [alarm]);
    chips.set(alarm.id, chip);
  }
  const chip = chips.get(alarm.id);
  const notes = [
    !alarm.active && "ended",
    alarm.escalated && "unanswered",
    alarm.acknowledged && "acknowledged",
  ];
  // The marks around the bed's name keep a right-to-left name from reordering the line.
  const where = alarm.where ? `\u2068${alarm.where}\u2069 ` : "";
  const noted = notes.some(Boolean) ? `(${notes.filter(Boolean).join(", ")})` : "";
  // A line breaks between these three before it breaks within one.
  const phrases = [`${MARKS[alarm.priority]} ${where}`.trim(), alarm.label, noted];
  for (const [at, element] of chip.querySelectorAll("b").entries()) setText(element, phrases[at]);
  setText(chip.querySelector("span"), alarm.bed ? "" : alarm.detail);
  chip.querySelector("button").hidden = alarm.acknowledged || !mayAct;
  chip.querySelector("button").ariaLabel = `Acknowledge ${where}${alarm.label}`;
  const out = chip.querySelector(".out");
  out.hidden = alarm.kind !== "cot_empty" || !mayAct;
  if (!out.hidden) {
    const minutes = Math.min(OUT_MINUTES, alarm.longest);
    setText(out, `Standby until back (${minutes} min)`);
    out.onclick = () => actOrTell(alarm.bed, "standby", { reason: "out_of_cot", minutes });
  }
  chip.classList.toggle("alarm", alarm.active);
  chip.classList.toggle("ended", !alarm.active);
  chip.classList.toggle("flash", alarm.active && !alarm.acknowledged);
  setPriority(chip, alarm.priority);
  return chip;
}

function showChips(alarms) {
  const standing = new Set(alarms.map(({ id }) => id));
  for (const [id, chip] of chips) {
    if (!standing.has(id)) {
      chip.remove();
      chips.delete(id);
    }
  }
  // Wherever the list was scrolled to, a new first alarm must come into view.
  if (alarms.length && list.firstElementChild !== chips.get(alarms[0].id)) list.scrollTop = 0;
  alarms.map(chipFor).forEach((chip, place) => {
    if (list.children[place] !== chip) list.insertBefore(chip, list.children[place] ?? null);
  });
}

function calmWords(beds) {
  const unwatched = beds.filter((bed) => bed.standby || !bed.regions?.chest).length;
  const which = beds.length === 1 ? "Breathing" : `${unwatched} of ${beds.length} beds`;
  if (!beds.length) return "Waiting for the nodes. No bed is shown.";
  return unwatched ? `No alarms. ${which} not watched.` : "No alarms";
}

// A lost node's chip names the alarms that stood, and leaves the reason to the ward's heading.
function placed(alarm, nodes, beds) {
  const { id, ward } = nodes.find((node) => node.id === alarm.node);
  const stood = beds.flatMap(
    (bed) => (bed.node === id && bed.last_alarms?.map((label) => `${bed.name} ${label}`)) || [],
  );
  const detail =
    alarm.kind !== "node_lost" ? alarm.detail : stood.length ? `Was: ${stood.join(", ")}` : "";
  return { ...alarm, detail, where: ward ? `${ward}, ${id}` : id };
}

// `only` is the one bed that this screen is for, if it is. Returns the priority to sound.
export function showAlarms({ ward, beds }, only) {
  const mine = beds.filter((bed) => !only || bed.id === only);
  // A screen for one bed has no use for the other nodes.
  const nodes = (ward.nodes ?? []).filter((node) => !only || node.id === mine[0]?.node);
  const ours = ward.alarms.filter(
    (alarm) => !alarm.node || nodes.some(({ id }) => id === alarm.node),
  );
  const alarms = ours.map((alarm) => (alarm.node ? placed(alarm, nodes, mine) : alarm));
  // A lost node's alarm is on each of its beds too, and is listed once.
  for (const bed of mine.filter(({ state }) => state !== "no_contact")) {
    alarms.push(
      ...bed.alarms.map((alarm) => ({
        ...alarm,
        bed: bed.id,
        where: bed.title,
        longest: bed.max_standby_min,
      })),
    );
  }
  const holders = [ward, ...nodes, ...mine];
  alarms.sort(byUrgency);
  showChips(alarms);
  banner.className = alarms.length ? "banner" : "banner calm";
  setPriority(banner, null);
  setText(
    summary,
    alarms.length ? `${alarms.length} alarm${alarms.length > 1 ? "s" : ""}` : calmWords(mine),
  );
  signIn.hidden = true;

  // An ended red alarm is listed after a yellow one that goes on, and still sounds as red.
  const [loudest] = alarms
    .filter((alarm) => alarm.sounding)
    .sort((a, b) => RANK[b.priority] - RANK[a.priority]);
  const leftS = Math.min(...holders.map((holder) => holder.audio_pause_s ?? Infinity));
  const muted = leftS < Infinity && !loudest;
  showWardMute(muted ? leftS : null, {
    hidden: !muted && !(loudest && mayAct),
    disabled: !mayAct,
    onclick: () => actOrTell(only, muted ? "resume-audio" : "pause-audio"),
  });
  fitChips();
  return loudest?.priority ?? null;
}

export function showLost(why, { signedOut = false } = {}) {
  showChips([]);
  banner.className = "banner alarm flash";
  setPriority(banner, "high");
  setText(summary, `${MARKS.high} ${why} This screen is not monitoring.`);
  signIn.hidden = !signedOut;
  const muted = showScreenMute();
  fitChips();
  return muted ? null : "high";
}
