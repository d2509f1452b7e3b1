// The list of a stay's events: filtered, and a page at a time.

import { ask, asked } from "./address.js";
import { get, mayAct } from "./api.js";
import { showClip } from "./clip.js";
import { showStrip } from "./strip.js";
import { JUDGED, RESOLUTIONS, offerVerdict } from "./verdict.js";
import { MARKS, clock, make, setPriority, setText } from "./words.js";

const find = (id) => document.getElementById(id);
const filters = { list: find("event-list"), verdict: find("event-verdict") };
let listed = "";
// What the next page comes before.
let older = null;

function notesOf({ verdict, resolution, ...event }) {
  const heart = event.heart && `${event.heart[0].toUpperCase()}${event.heart.slice(1)}.`;
  const answer = event.acknowledged_by && `Acknowledged by ${event.acknowledged_by}.`;
  const judged =
    verdict &&
    `Judged ${verdict}${resolution ? `, ${RESOLUTIONS[resolution]},` : ""} by ${event.judged_by}.`;
  return [
    heart,
    event.detail?.replace(/([^.])$/, "$1."),
    event.escalated_ms && "Escalated.",
    answer,
    judged,
    event.note,
  ]
    .filter(Boolean)
    .join(" ");
}

function rowFor(alone, zone) {
  const { episode, kind, label } = alone;
  const event = {
    ...alone,
    ...(episode && { start_ms: episode.start_ms, end_ms: episode.end_ms }),
  };
  const priority = event.verdict === "false" ? null : event.priority;
  const [row, when] = [make("tr"), clock(event.start_ms, zone, { day: true })];
  row.append(
    make("td", when),
    make("td", `${MARKS[priority] ?? ""} ${label}`.trim()),
    make("td", event.length),
    make("td", notesOf(event)),
    make("td"),
  );
  const title = `${label}, ${when}`;
  for (const [words, offered, action] of [
    ["Show", true, () => showStrip(event, zone)],
    [
      "Judge",
      mayAct && JUDGED.includes(kind),
      () => offerVerdict({ ...event, title }, { asked: true }),
    ],
    ["Clip", mayAct && event.clip, () => showClip(event.id, title)],
  ]) {
    if (offered) {
      row.lastChild.append(Object.assign(make("button", words), { onclick: action }), " ");
    }
  }
  setPriority(row, priority);
  return row;
}

// Where each of the newer pages begins. The browser keeps this through a reload.
const newerPages = () => history.state?.newer ?? [];

export function forgetEvents() {
  find("event-rows").replaceChildren();
  setText(find("events-note"), "");
  [listed, older] = ["", null];
}

// Resolves to a function that shows the page which the address asks for.
export async function fetchEvents(stay, zone) {
  const query = asked("day", "list", "verdict", "before");
  for (const [name, select] of Object.entries(filters)) select.value = query.get(name) ?? "";
  const page = await get(`/ui/stays/${stay}/events?${query}`);
  return () => {
    // Left alone when nothing is new, so that the keyboard's place in the list is kept.
    const latest = JSON.stringify(page.events);
    if (latest !== listed) {
      listed = latest;
      find("event-rows").replaceChildren(...page.events.map((each) => rowFor(each, zone)));
    }
    older = page.older;
    find("older").disabled = !older;
    find("newer").disabled = find("newest").disabled = !query.has("before");
    find("all-days").hidden = !query.has("day");
    const where = query.has("day") ? `on ${query.get("day")}` : "in the whole stay";
    const place = query.has("before") ? "An older page of those" : older ? "The newest" : "All";
    setText(find("events-note"), `${page.events.length ? place : "None recorded"} ${where}.`);
  };
}

function turnTo(before, newer) {
  // A second press must wait for the page, or it would count the same one twice.
  older = null;
  ask({ before }, { newer });
  find("event-rows").closest(".scroll").scrollTop = 0;
}

for (const [name, select] of Object.entries(filters)) {
  select.onchange = () => ask({ [name]: select.value });
}
find("all-days").onclick = () => ask({ day: null });
find("older").onclick = () =>
  older && turnTo(older, [...newerPages(), asked("before").get("before")]);
find("newer").onclick = () => turnTo(newerPages().at(-1), newerPages().slice(0, -1));
find("newest").onclick = () => turnTo(null, []);
