// The contact monitor's strip on a tile. Its values have their own row, name and colour, apart from the camera's.

import { sentence, setPriority, setText } from "./words.js";

// Each value, with the alarms that are about it.
const ALARMS = {
  spo2: ["desaturation"],
  heart_rate: ["contact_bradycardia", "contact_tachycardia"],
  resp_rate: [],
};
const REASONS = {
  no_sensor: "No sensor",
  sensor_fault: "Sensor fault",
  sensor_off: "Sensor off baby",
  searching: "Searching",
  poor_signal: "Poor signal",
  demo_mode: "In demo mode",
  no_value: "No value",
  waiting: "Waiting",
  feed_lost: "Not connected",
  late: "Values too old",
  wrong_patient: "Other record number",
  bed_empty: "Empty bed",
  no_contact: "No data",
};
const LOST = { spo2: null, heart_rate: null, resp_rate: null, reason: "no_contact" };
// Only a page of one bed has room for more than SpO2.
const hasRoom = document.body.dataset.page !== "ward";

function showValues(strip, contact, alarms) {
  // The reason is that of SpO2, or else of the pulse.
  const explained = contact.spo2 === null ? "spo2" : "heart_rate";
  for (const [name, kinds] of Object.entries(ALARMS)) {
    const [field, value] = [strip.querySelector(`[data-value="${name}"]`), contact[name]];
    const alarm = alarms.find(({ kind, active }) => active && kinds.includes(kind));
    // An oximeter never has a breathing rate.
    const wanted = name === "spo2" || (hasRoom && (name === "heart_rate" || value !== null));
    field.hidden = !wanted && !alarm;
    const number = field.querySelector("b");
    setText(number, value === null ? "--" : String(Math.round(value)));
    number.className = alarm ? "alarm" : value === null ? "blank" : "";
    setPriority(number, alarm?.priority);
    const reason = name === explained && contact.reason;
    setText(field.querySelector(".why"), reason ? (REASONS[reason] ?? sentence(reason)) : "");
  }
}

// The strip stays if it was there, so that nothing on the tile moves.
export const blankContact = (strip) => showValues(strip, LOST, []);

export function showContact(strip, { state, contact, alarms }) {
  if (state === "no_contact") return blankContact(strip);
  strip.hidden = !contact;
  strip.parentElement.classList.toggle("has-contact", !strip.hidden);
  if (contact) showValues(strip, contact, alarms);
}
