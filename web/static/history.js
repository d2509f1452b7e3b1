// One stay's trends and events.

import { get, mayAct, toast } from "./api.js";
import { eventCharts, trendChart } from "./charts.js";
import { showClip } from "./clip.js";
import { wardQuery } from "./place.js";
import { JUDGED, RESOLUTIONS, offerVerdict } from "./verdict.js";
import { MARKS, clock, make, setPriority, setText } from "./words.js";

const AROUND_MS = 60_000;
// Of a longer event, the first minutes are shown.
const LONGEST_MS = 600_000;
// The event list covers the trends' range, and a shift at least.
const SHIFT_S = 12 * 3600;

const find = (id) => document.getElementById(id);
const ranges = [...find("ranges").children];
let seconds = 3600;
let now = null;
let trends = null;
let strips = [];
let listed = "";
let timer;
let asked = 0;

async function showStrip(event) {
  const start = event.start_ms - AROUND_MS;
  const end = Math.min((event.end_ms ?? Infinity) + AROUND_MS, start + LONGEST_MS);
  const range = new URLSearchParams({ start: new Date(start).toISOString(), end: new Date(end).toISOString() });
  const waves = await get(`/ui/stays/${event.stay}/waves?${range}`);
  if (!waves.time_ms.length) return toast("No waveforms are stored for that time.");
  setText(find("strip-title"), `${event.label}, ${clock(event.start_ms, now.zone, { day: true })}`);
  find("strip").show();
  strips.forEach((plot) => plot.close());
  strips = eventCharts(find("strip-charts"), waves, event, now.zone);
}

function notesOf({ verdict, resolution, ...event }) {
  const heart = event.heart && `${event.heart[0].toUpperCase()}${event.heart.slice(1)}.`;
  const answer = event.acknowledged_by && `Acknowledged by ${event.acknowledged_by}.`;
  const judged = verdict && `Judged ${verdict}${resolution ? `, ${RESOLUTIONS[resolution]},` : ""} by ${event.judged_by}.`;
  return [heart, event.detail?.replace(/([^.])$/, "$1."), event.escalated_ms && "Escalated.", answer, judged, event.note].filter(Boolean).join(" ");
}

function rowFor(alone) {
  const { episode, kind, label } = alone;
  const event = { ...alone, ...(episode && { start_ms: episode.start_ms, end_ms: episode.end_ms }) };
  const priority = event.verdict === "false" ? null : event.priority;
  const [row, when] = [make("tr"), clock(event.start_ms, now.zone, { day: true })];
  row.append(
    make("td", when),
    make("td", `${MARKS[priority] ?? ""} ${label}`.trim()),
    make("td", event.length),
    make("td", notesOf(event)),
    make("td"),
  );
  const title = `${label}, ${when}`;
  for (const [words, offered, action] of [
    ["Show", true, () => showStrip(event).catch((error) => toast(error.message))],
    ["Judge", mayAct && JUDGED.includes(kind), () => offerVerdict({ ...event, title }, { asked: true })],
    ["Clip", mayAct && event.clip, () => showClip(event.id, title)],
  ]) {
    if (offered) row.lastChild.append(Object.assign(make("button", words), { onclick: action }), " ");
  }
  setPriority(row, priority);
  return row;
}

function showDays(days) {
  find("days").replaceChildren(
    ...days.map(({ day, episodes, raised_unseen: unseen, false: judgedFalse, watched, heart_measured: heart }) => {
      const item = make("li", new Date(day).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" }));
      const lines = [
        unseen && `${unseen} while not seen`,
        judgedFalse && `and ${judgedFalse} false`,
        `breathing watched ${Math.floor(100 * watched)} %`,
        `heart measured ${Math.floor(100 * heart)} %`,
      ];
      item.append(make("strong", String(episodes)), ...lines.filter(Boolean).map((line) => make("span", line, "hint")));
      return item;
    }),
  );
}

function showEvents({ events, more }, hours) {
  // Left alone when nothing is new, so that the keyboard's place in the list is kept.
  if (listed !== (listed = JSON.stringify(events))) find("event-rows").replaceChildren(...events.map(rowFor));
  const note = events.length ? `The last ${hours} hours.` : `None in the last ${hours} hours.`;
  setText(find("events-note"), more ? `${note} Every episode is listed, but only the newest of the rest. The CSV has all.` : note);
}

async function refresh() {
  clearTimeout(timer);
  const [turn, path, listSeconds] = [++asked, `/stays/${now.stay}`, Math.max(seconds, SHIFT_S)];
  ranges.forEach((button) => (button.ariaPressed = String(Number(button.dataset.seconds) === seconds)));
  find("report").href = `${path}/report${wardQuery()}`;
  for (const table of ["readings", "events"]) {
    find(`${table}-csv`)?.setAttribute("href", `/api/v1${path}/${table}.csv?last_s=${listSeconds}`);
  }
  const answers = await Promise.all([
    get(`/ui${path}/trend?last_s=${seconds}`),
    get(`/ui${path}/events?last_s=${listSeconds}`),
    get(`/ui${path}/days`).catch(() => []),
  ]).catch((error) => error);
  if (turn !== asked) return;
  const failed = answers instanceof Error;
  timer = setTimeout(refresh, failed || seconds <= 3600 ? 5000 : 30_000);
  Object.assign(find("history-error"), { hidden: !failed, textContent: failed ? answers.message : "" });
  showCharts(!failed);
  if (failed) return;
  trends ??= [
    trendChart(find("heart-trend"), "heart", "Heart rate", now.zone),
    trendChart(find("resp-trend"), "resp", "Breathing rate", now.zone),
  ];
  const episodes = answers[1].events.filter(({ counted }) => counted);
  trends.forEach((show) => show(answers[0], now.limits, episodes.map(({ episode }) => episode)));
  showEvents(answers[1], listSeconds / 3600);
  showDays(answers[2]);
}

function showCharts(show) {
  for (const id of ["heart-trend", "resp-trend"]) find(id).hidden = !show;
}

document.addEventListener("charted", () => setTimeout(refresh, 1000));

for (const button of ranges) {
  button.onclick = () => {
    seconds = Number(button.dataset.seconds);
    if (now) refresh();
  };
}

// `changes` is any text that differs when there is something new to list.
export function showHistory(stay, zone, limits = null, changes = "") {
  const before = now;
  now = { stay, zone, limits, changes };
  if (stay !== before?.stay) {
    // Not for a moment may the last patient's history stand under the next one's name.
    showCharts(false);
    find("event-rows").replaceChildren();
    find("days").replaceChildren();
    for (const id of ["strip", "clip"]) find(id).close();
    listed = "";
    refresh();
  } else if (changes !== before.changes) {
    clearTimeout(timer);
    timer = setTimeout(refresh, 1000);
  }
}
