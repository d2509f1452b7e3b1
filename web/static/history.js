// One stay's trends and events, and the time since its last significant event.

import { ask, asked } from "./address.js";
import { get } from "./api.js";
import { SPO2_TITLE, hasValues, trendChart } from "./charts.js";
import { fetchEvents, forgetEvents } from "./events.js";
import { wardQuery } from "./place.js";
import { closeStrip } from "./strip.js";
import { make, setText } from "./words.js";

const DAY_MS = 86_400_000;
// A record reaches the database about this long after the page hears of it.
const STORED_MS = 1000;
// It can take longer, so for this time after a change all is asked for often.
const EAGER_MS = 15_000;
const OFTEN_MS = 5000;
const SELDOM_MS = 30_000;
// For what changes only when someone on another screen judges an event.
const RARELY_MS = 300_000;
// A trend of up to this length moves visibly, and so is asked for often.
const SHORT_TREND_S = 3600;

const find = (id) => document.getElementById(id);
const ranges = [...find("ranges").children];
const dayField = find("day");
let seconds = 3600;
let now = null;
let trends = null;
let eagerUntilMs = 0;

const chosenDay = () => asked("day").get("day");
const isPast = () => now.isOver || (chosenDay() ?? dayField.max) < dayField.max;

// Returns a function that asks after a delay, and then goes on asking. `fetchIt` resolves to a function that shows the answer.
function keepShowing(errorId, { fetchIt, forget, everyMs }) {
  let timer;
  let turns = 0;
  async function refresh(turn) {
    const show = await fetchIt().catch((error) => error);
    if (turn !== turns) return;
    const failed = show instanceof Error;
    // A new stay is not in the database for its first seconds.
    const isTold = failed && show.status !== 404;
    Object.assign(find(errorId), { hidden: !isTold, textContent: isTold ? show.message : "" });
    if (failed) forget();
    else show();
    askAfter(failed || performance.now() < eagerUntilMs ? OFTEN_MS : everyMs());
  }
  function askAfter(delayMs) {
    clearTimeout(timer);
    timer = setTimeout(refresh, delayMs, ++turns);
  }
  return askAfter;
}

async function fetchSince() {
  const since = await get(`/ui/stays/${now.stay}/since${wardQuery()}`);
  return () => {
    find("since-facts").hidden = false;
    setText(find("since-figure"), since.figure);
    Object.assign(find("since-event"), { hidden: !since.what, href: since.address ?? "" });
    setText(find("since-event"), since.what ? `${since.when}: ${since.what}` : "");
    find("since-flag").hidden = !since.flag;
    setText(find("since-flag"), since.flag ?? "");
    setText(find("since-gaps"), `In that time: ${since.gaps}.`);
    setText(find("since-definition"), since.definition);
    Object.assign(dayField, { min: since.first_day, max: since.last_day });
    showChoice();
  };
}

async function fetchDays() {
  const days = await get(`/ui/stays/${now.stay}/days?${asked("day")}`);
  return () => find("days").replaceChildren(...days.map(dayItem));
}

function dayItem({
  day,
  episodes,
  raised_unseen: unseen,
  false: judgedFalse,
  watched,
  heart_measured: heart,
}) {
  const item = make(
    "li",
    new Date(day).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" }),
  );
  const lines = [
    unseen && `${unseen} while not seen`,
    judgedFalse && `and ${judgedFalse} false`,
    `breathing watched ${Math.floor(100 * watched)} %`,
    `heart measured ${Math.floor(100 * heart)} %`,
  ];
  item.append(
    make("strong", episodes || watched ? String(episodes) : "not watched"),
    ...lines.filter(Boolean).map((line) => make("span", line, "hint")),
  );
  return item;
}

async function fetchTrends() {
  const trend = await get(
    `/ui/stays/${now.stay}/trend?${chosenDay() ? asked("day") : `last_s=${seconds}`}`,
  );
  return () => {
    trends ??= {
      heart: trendChart(find("heart-trend"), "heart", "Heart rate", now.zone),
      resp: trendChart(find("resp-trend"), "resp", "Breathing rate", now.zone),
      spo2: trendChart(find("spo2-trend"), "spo2", SPO2_TITLE, now.zone),
    };
    for (const [name, show] of Object.entries(trends)) {
      const ofCamera = name !== "spo2";
      const shown = ofCamera || hasValues(trend.spo2_mean);
      find(`${name}-trend`).hidden = !shown;
      // An earlier day may have had other limits.
      if (shown) show(trend, ofCamera && !isPast() ? now.limits : null, trend.episodes);
    }
    find("agreement")?.toggleAttribute("hidden", !now.hasFeed && !hasValues(trend.spo2_mean));
    if (chosenDay()) {
      linkCsv({
        start: new Date(trend.span.start_ms).toISOString(),
        end: new Date(trend.span.end_ms).toISOString(),
      });
    }
  };
}

// With no range, there is no link.
function linkCsv(range) {
  for (const table of ["readings", "events"]) {
    const link = find(`${table}-csv`);
    if (range) {
      const query = new URLSearchParams(range);
      link?.setAttribute("href", `/api/v1/stays/${now.stay}/${table}.csv?${query}`);
    } else {
      link?.removeAttribute("href");
    }
  }
}

function hideTrends() {
  for (const chart of find("trends").querySelectorAll(".chart")) chart.hidden = true;
}

const forgetSince = () => (find("since-facts").hidden = true);
const forgetDays = () => find("days").replaceChildren();
const usualMs = () => (isPast() ? RARELY_MS : SELDOM_MS);

const askSince = keepShowing("since-error", {
  fetchIt: fetchSince,
  forget: forgetSince,
  everyMs: () => (now.isOver ? RARELY_MS : SELDOM_MS),
});
const askDays = keepShowing("days-error", {
  fetchIt: fetchDays,
  forget: forgetDays,
  everyMs: usualMs,
});
const askTrends = keepShowing("history-error", {
  fetchIt: fetchTrends,
  forget: hideTrends,
  everyMs: () => (now.isOver || chosenDay() || seconds > SHORT_TREND_S ? usualMs() : OFTEN_MS),
});
const askEvents = keepShowing("events-error", {
  fetchIt: () => fetchEvents(now.stay, now.zone),
  forget: forgetEvents,
  everyMs: () => (asked("before").has("before") ? RARELY_MS : usualMs()),
});

function askAll(delayMs) {
  eagerUntilMs = performance.now() + EAGER_MS;
  for (const askAfter of [askSince, askDays, askTrends, askEvents]) askAfter(delayMs);
}

function showChoice() {
  const day = chosenDay();
  for (const button of ranges) {
    button.ariaPressed = String(!day && Number(button.dataset.seconds) === seconds);
  }
  if (document.activeElement !== dayField) dayField.value = day ?? "";
  find("previous-day").disabled = !dayField.min || (day ?? dayField.max) <= dayField.min;
  find("next-day").disabled = !day || day >= dayField.max;
}

function stepDay(days) {
  const day = new Date(Date.parse(chosenDay() ?? dayField.max) + days * DAY_MS);
  ask({ day: day.toISOString().split("T")[0] });
}

function showAsked() {
  showChoice();
  linkCsv(chosenDay() ? null : { last_s: seconds });
  for (const askAfter of [askDays, askTrends, askEvents]) askAfter(0);
}

document.addEventListener("charted", () => now && askAll(STORED_MS));
document.addEventListener("asked", () => now && showAsked());
find("previous-day").onclick = () => stepDay(-1);
find("next-day").onclick = () => stepDay(1);
dayField.onchange = () => dayField.validity.valid && ask({ day: dayField.value });
for (const button of ranges) {
  button.onclick = () => {
    seconds = Number(button.dataset.seconds);
    if (chosenDay()) ask({ day: null });
    else if (now) showAsked();
  };
}

// `changes` is any text that differs when there is something new to list.
export function showHistory(
  stay,
  zone,
  { limits = null, hasFeed = false, isOver = false, changes = "" },
) {
  const before = now;
  now = { stay, zone, limits, hasFeed, isOver, changes };
  if (stay !== before?.stay) {
    // Not for a moment may the last patient's history stand under the next one's name.
    for (const forget of [hideTrends, forgetEvents, forgetDays, forgetSince, closeStrip]) forget();
    find("clip").close();
    for (const link of document.querySelectorAll("[data-of-stay]")) {
      link.href = `/stays/${stay}/${link.dataset.ofStay}${wardQuery()}`;
    }
    if (before) ask({ day: null, list: null, verdict: null });
    else showAsked();
    askAll(0);
  } else if (changes !== before.changes) {
    askAll(STORED_MS);
  }
}
