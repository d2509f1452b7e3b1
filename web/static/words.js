// The ward's words for what the server sends, and small helpers for putting text on the page.

export const RANK = { low: 1, medium: 2, high: 3 };
// Priority is told by these marks as well as by colour.
export const MARKS = { low: "!", medium: "!!", high: "!!!" };

export const REASONS = {
  starting: "Measuring",
  moving: "Movement",
  too_dark: "Too dark",
  night_vision: "Night vision",
  weak_signal: "Weak signal",
  lens_covered: "Lens covered",
  frozen: "Frozen",
  damaged: "Picture damaged",
  low_frame_rate: "Few frames",
  no_breaths: "No breaths",
  no_picture: "No picture",
  no_region: "No region",
  no_texture: "Nothing to follow",
  too_noisy: "Picture too noisy",
  searching: "Searching",
  cot_empty: "Cot empty",
  overloaded: "Computer busy",
  standby: "Standby",
  no_contact: "No data",
};

export const STANDBYS = {
  care: "Standby: care",
  out_of_cot: "Standby: out of cot",
  empty: "Empty bed",
  arriving: "Standby: arriving",
};

export const sentence = (code) => code[0].toUpperCase() + code.slice(1).replaceAll("_", " ");
export const reasonText = (code) => (code ? (REASONS[code] ?? sentence(code)) : "");

export function countdown(seconds) {
  const whole = Math.ceil(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export function duration(seconds) {
  const whole = Math.floor(Math.abs(seconds));
  if (whole < 120) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60
    ? `${minutes} min ${whole % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const formats = new Map();

export function clock(timeMs, timeZone, { day = false } = {}) {
  const key = `${timeZone} ${day}`;
  if (!formats.has(key)) {
    const parts = { hour: "2-digit", minute: "2-digit", second: "2-digit" };
    if (day) Object.assign(parts, { day: "numeric", month: "short" });
    formats.set(key, new Intl.DateTimeFormat("en-GB", { ...parts, timeZone: known(timeZone) }));
  }
  return formats.get(key).format(timeMs) + (known(timeZone) === timeZone ? "" : " UTC");
}

// A browser older than the zone's name must still show the ward.
export function known(timeZone) {
  if (!formats.has(timeZone)) {
    try {
      new Intl.DateTimeFormat("en-GB", { timeZone });
      formats.set(timeZone, timeZone);
    } catch {
      formats.set(timeZone, "UTC");
    }
  }
  return formats.get(timeZone);
}

// The server decides the order.
export const byUrgency = (a, b) => a.rank - b.rank;

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setPriority(element, priority) {
  if (!priority) delete element.dataset.priority;
  else if (element.dataset.priority !== priority) element.dataset.priority = priority;
}

export function make(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export const fromTemplate = (id) =>
  document.getElementById(id).content.firstElementChild.cloneNode(true);
