// What the bottom line of a tile says: every alarm in full, and what is happening now before what has ended.

import { MARKS, STANDBYS, countdown, duration } from "./words.js";

const STATES = { starting: "Starting", breathing: "Breathing", moving: "Moving" };

const quietTime = (bed) => (bed.since_breath_s === null ? "" : duration(bed.since_breath_s));
const part = (style, ...words) => ({ style, words: words.filter(Boolean).join(" ") });

// What the bed is doing, whatever its alarms: the main words, and any further ones.
function stateOf(bed) {
  const quiet = quietTime(bed);
  if (bed.state === "no_contact") return part("notice", "No contact yet");
  if (bed.standby) {
    const { reason, remaining_s } = bed.standby;
    return {
      ...part("standby", STANDBYS[reason]),
      more: remaining_s === null ? "not watched" : countdown(remaining_s),
    };
  }
  if (bed.testing) return part("notice", "Testing the bedside alarm");
  if (bed.resp_reason === "searching") {
    return { ...part("notice", "Looking for the baby"), more: quiet };
  }
  if (!bed.regions.chest) return part("standby", "Breathing not watched");
  if (bed.state === "pause") {
    return { ...part("notice", "Pause", quiet), more: "since the last breath", isPause: true };
  }
  if (bed.state in STATES) return part("calm", STATES[bed.state]);
  return {
    ...part("notice", bed.state === "no_picture" ? "No picture" : "Cannot see breathing"),
    more: quiet,
  };
}

function alarmPart(bed, alarm, leads) {
  const mark = leads ? MARKS[alarm.priority] : "+";
  if (!alarm.active) return part("ended", mark, alarm.label, "ended");
  return {
    ...part("alarm", mark, alarm.label, alarm.kind === "apnea" && quietTime(bed)),
    strong: alarm.priority === "high",
  };
}

// The line's `style`, and its `parts`, the most urgent first.
export function statusOf(bed) {
  const { alarms } = bed;
  const state = stateOf(bed);
  if (!alarms.length) {
    return { style: state.style, parts: state.more ? [state, part("", state.more)] : [state] };
  }

  // An alarm that goes on tells the state itself, but for a standby and for a pause that is no apnea yet.
  const apnea = alarms.some(({ kind, active }) => active && kind === "apnea");
  const stateIsNews =
    bed.standby || (state.isPause && !apnea) || (!alarms[0].active && state.style !== "calm");
  const stateLeads = stateIsNews && !alarms[0].active;
  const parts = alarms.map((alarm, place) => alarmPart(bed, alarm, place === 0 && !stateLeads));
  if (stateIsNews) {
    const firstEnded = alarms.findIndex(({ active }) => !active);
    const brief = part(state.style, !stateLeads && "+", state.words, !state.isPause && state.more);
    parts.splice(firstEnded < 0 ? parts.length : firstEnded, 0, brief);
  }
  if (bed.last_alarms?.length) parts.push(part("", "Was:", bed.last_alarms.join(", ")));
  const flashes =
    alarms.some(({ active, acknowledged }) => active && !acknowledged) && alarms[0].active;
  return { style: flashes ? "alarm flash" : parts[0].style, parts };
}
