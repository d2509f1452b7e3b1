// One stay's trends and events.

import { get, mayAct } from "./api.js";
import { SPO2_TITLE, hasValues, trendChart } from "./charts.js";
import { showClip } from "./clip.js";
import { wardQuery } from "./place.js";
import { closeStrip, showStrip } from "./strip.js";
import { JUDGED, RESOLUTIONS, offerVerdict } from "./verdict.js";
import { MARKS, clock, make, setPriority, setText } from "./words.js";

// The event list covers the trends' range, and a shift at least.
const SHIFT_S = 12 * 3600;

const find = (id) => document.getElementById(id);
const ranges = [...find("ranges").children];
let seconds = 3600;
let now = null;
let trends = null;
let listed = "";
let timer;
let asked = 0;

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
    ["Show", true, () => showStrip(event, now.zone)],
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
  find("agreement")?.setAttribute("href", `${path}/agreement${wardQuery()}`);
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
  if (failed) return hideTrends();
  const [trend, list, days] = answers;
  showTrends(trend, list.events);
  find("agreement")?.toggleAttribute("hidden", !now.hasFeed && !hasValues(trend.spo2_mean));
  showEvents(list, listSeconds / 3600);
  showDays(days);
}

function showTrends(trend, events) {
  trends ??= {
    heart: trendChart(find("heart-trend"), "heart", "Heart rate", now.zone),
    resp: trendChart(find("resp-trend"), "resp", "Breathing rate", now.zone),
    spo2: trendChart(find("spo2-trend"), "spo2", SPO2_TITLE, now.zone),
  };
  const episodes = events.filter(({ counted }) => counted).map(({ episode }) => episode);
  for (const [name, show] of Object.entries(trends)) {
    const ofCamera = name !== "spo2";
    const shown = ofCamera || hasValues(trend.spo2_mean);
    find(`${name}-trend`).hidden = !shown;
    if (shown) show(trend, ofCamera ? now.limits : null, episodes);
  }
}

function hideTrends() {
  for (const chart of find("trends").querySelectorAll(".chart")) chart.hidden = true;
}

document.addEventListener("charted", () => setTimeout(refresh, 1000));

for (const button of ranges) {
  button.onclick = () => {
    seconds = Number(button.dataset.seconds);
    if (now) refresh();
  };
}

// `changes` is any text that differs when there is something new to list.
export function showHistory(stay, zone, { limits = null, hasFeed = false, changes = "" }) {
  const before = now;
  now = { stay, zone, limits, hasFeed, changes };
  if (stay !== before?.stay) {
    // Not for a moment may the last patient's history stand under the next one's name.
    hideTrends();
    find("event-rows").replaceChildren();
    find("days").replaceChildren();
    closeStrip();
    find("clip").close();
    listed = "";
    refresh();
  } else if (changes !== before.changes) {
    clearTimeout(timer);
    timer = setTimeout(refresh, 1000);
  }
}
