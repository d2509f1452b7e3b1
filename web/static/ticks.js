// Where a chart's axes are marked, and with what words. Times are milliseconds since 1970.

import { known } from "./words.js";

const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;
// Every time zone differs from UTC by a whole number of these.
const QUARTER_HOUR_MS = 15 * MINUTE_MS;
// The distances between ticks that are round numbers on a clock.
const STEPS_MS = [
  ...[100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].map((seconds) => seconds * SECOND_MS),
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE_MS),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR_MS),
  ...[1, 2, 4].map((days) => days * DAY_MS),
];

const DAY_AND_MONTH = new Intl.DateTimeFormat("en-GB", {
  day: "numeric",
  month: "short",
  timeZone: "UTC",
});
const clocks = new Map();

// What a clock in `zone` shows at `timeMs`, as a Date whose UTC fields are to be read.
function wallTime(timeMs, zone) {
  if (!clocks.has(zone)) {
    const fields = ["year", "month", "day", "hour", "minute", "second"].map((field) => [
      field,
      "numeric",
    ]);
    const options = { ...Object.fromEntries(fields), hourCycle: "h23", timeZone: known(zone) };
    clocks.set(zone, new Intl.DateTimeFormat("en-GB", options));
  }
  const parts = clocks.get(zone).formatToParts(timeMs);
  const { year, month, day, hour, minute, second } = Object.fromEntries(
    parts.map(({ type, value }) => [type, Number(value)]),
  );
  return new Date(Date.UTC(year, month - 1, day, hour, minute, second, timeMs % SECOND_MS));
}

function timeLabel(wall, stepMs) {
  if (stepMs >= DAY_MS) return DAY_AND_MONTH.format(wall);
  const shape = stepMs >= MINUTE_MS ? "hh:mm" : stepMs >= SECOND_MS ? "hh:mm:ss" : "hh:mm:ss.s";
  return wall.toISOString().split("T")[1].slice(0, shape.length);
}

// About `most` ticks or fewer, at round times of the ward's clock, also across a change to summer time.
// Each has a `label`. The first of each day has a `note` too, with the date.
export function timeTicks(fromMs, toMs, most, zone) {
  const stepMs = STEPS_MS.find((step) => (toMs - fromMs) / step <= most) ?? STEPS_MS.at(-1);
  const searchMs = Math.min(stepMs, QUARTER_HOUR_MS);
  const inUtc = known(zone) === zone ? "" : " UTC";
  const ticks = [];
  let lastDay = null;
  for (let timeMs = Math.ceil(fromMs / searchMs) * searchMs; timeMs <= toMs; timeMs += searchMs) {
    const wall = wallTime(timeMs, zone);
    if (wall.getTime() % stepMs) continue;
    const day = DAY_AND_MONTH.format(wall);
    const label = timeLabel(wall, stepMs);
    const note = day === lastDay ? "" : `${day === label ? "" : day}${inUtc}`;
    ticks.push({ timeMs, label, note });
    lastDay = day;
  }
  return ticks;
}

// About `most` round values or fewer, from `low` to `high`.
export function valueTicks(low, high, most) {
  const leastStep = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(leastStep));
  const step = power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= leastStep);
  const ticks = [];
  // The rounding turns 0.30000000000000004 into 0.3.
  for (let count = Math.ceil(low / step); count * step <= high; count++) {
    ticks.push(Number((count * step).toPrecision(6)));
  }
  return ticks;
}
