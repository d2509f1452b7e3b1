// Dates and times as a form's fields hold them, in the ward's time zone and not the browser's.

import { known } from "./words.js";

const DAY_MS = 86_400_000;
const PARTS = {
  year: "numeric",
  month: "2-digit",
  day: "2-digit",
  hour: "2-digit",
  minute: "2-digit",
  hourCycle: "h23",
};
const formats = new Map();

// Such as 2030-01-31T07:30.
export function wallTime(timeMs, zone) {
  if (!formats.has(zone)) {
    formats.set(zone, new Intl.DateTimeFormat("en-GB", { ...PARTS, timeZone: known(zone) }));
  }
  const { year, month, day, hour, minute } = Object.fromEntries(
    formats
      .get(zone)
      .formatToParts(timeMs)
      .map(({ type, value }) => [type, value]),
  );
  return `${year}-${month}-${day}T${hour}:${minute}`;
}

export const wallDate = (timeMs, zone) => wallTime(timeMs, zone).slice(0, 10);

// The second pass mends the first where the clocks change in between.
export function fromWallTime(text, zone) {
  const asUtc = (wall) => Date.parse(`${wall}Z`);
  const nearer = (guessMs) => guessMs + asUtc(text) - asUtc(wallTime(guessMs, zone));
  return nearer(nearer(asUtc(text)));
}

export const daysBetween = (from, to) => (Date.parse(to) - Date.parse(from)) / DAY_MS;
