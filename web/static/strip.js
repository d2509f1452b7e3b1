// The oxy-cardiorespirogram of one event: heart rate, SpO2 and breathing on one time axis.

import { get, toast } from "./api.js";
import { eventCharts, hasValues } from "./charts.js";
import { clock, setText } from "./words.js";

// The axis starts this long before the event, to show what was usual.
const BEFORE_MS = 120_000;
// It is this long as a rule, so that one episode can be compared with another by eye.
const USUAL_MS = 300_000;
// It grows to show this much of the recovery from a long event.
const AFTER_MS = 60_000;
// The server sends no more at once. Of a longer event, the first minutes are shown.
const LONGEST_MS = 600_000;

const find = (id) => document.getElementById(id);
let plots = [];
// Counts the requests, so that a late answer to an earlier one is dropped.
let asked = 0;

// The episode's bradycardias and desaturations, each with its `kind`, `start_ms` and `end_ms`.
function partsOf(episode) {
  const slow = (episode?.bradycardias ?? []).map((each) => ({ ...each, kind: "bradycardia" }));
  return [...slow, ...(episode?.contact?.parts ?? [])];
}

// The time to ask for. It holds `atMs`, even if that lies far into a long episode.
function spanOf(shaded, atMs) {
  const firstMs = Math.min(...shaded.map(({ start_ms }) => start_ms));
  const lastMs = Math.max(...shaded.map(({ end_ms }) => end_ms ?? Infinity));
  const isFarIn = atMs - firstMs > LONGEST_MS - BEFORE_MS - AFTER_MS;
  const fromMs = (isFarIn ? atMs : firstMs) - BEFORE_MS;
  return [fromMs, Math.min(Math.max(lastMs + AFTER_MS, fromMs + USUAL_MS), fromMs + LONGEST_MS)];
}

export function closeStrip() {
  asked++;
  find("strip").close();
}

// `event` is a row of the event list. `atMs` is a moment of it that must be in view.
export async function showStrip(event, zone, atMs = event.start_ms) {
  const [turn, lead, parts] = [++asked, event.episode ?? event, partsOf(event.episode)];
  const [fromMs, toMs] = spanOf([lead, ...parts], atMs);
  const range = new URLSearchParams({
    start: new Date(fromMs).toISOString(),
    end: new Date(toMs).toISOString(),
  });
  const waves = await get(`/ui/stays/${event.stay}/waves?${range}`).catch((error) => error);
  if (turn !== asked) return;
  if (waves instanceof Error) return toast(waves.message);

  const stored = waves.time_ms.length > 0;
  setText(find("strip-title"), `${event.label}, ${clock(lead.start_ms, zone, { day: true })}`);
  setText(find("strip-facts"), [event.length, event.heart].filter(Boolean).join("; "));
  find("strip-none").hidden = stored;
  find("strip-help").hidden = !stored;
  find("strip-no-oxygen").hidden = !stored || hasValues(waves.spo2);
  find("strip").show();
  for (const plot of plots) plot.close();
  find("strip-charts").replaceChildren();
  const spanMs = [fromMs, Math.max(fromMs + USUAL_MS, waves.time_ms.at(-1))];
  plots = stored ? eventCharts(find("strip-charts"), waves, { spanMs, lead, parts, zone }) : [];
}
