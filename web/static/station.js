// What every page does: follow the ward, show and sound its alarms, and alarm when it cannot.

import "./awake.js";
import { showAlarms, showLost } from "./banner.js";
import "./flash.js";
import { tellConnection } from "./leaving.js";
import { nameBeds, onlyWard, wardQuery } from "./place.js";
import "./print.js";
import { showSoundButton, sound } from "./sound.js";
import { watchButtons } from "./steady.js";
import { clock, setText } from "./words.js";

// With no new snapshot for this long, the screen is blind and says so.
const LOST_MS = 3500;

const { page, bed } = document.body.dataset;
const only = page === "bedside" ? bed : null;
const title = document.title;
const listeners = [];
let snapshot = null;
let heardAt = performance.now();
let heardOn = Date.now();
// That of the last poll, or 0 if it got no answer. This page itself has just been served.
let status = 200;
let broken = false;

// The listener gets each new snapshot, and null while the ward is lost.
export const follow = (listener) => listeners.push(listener);

// The first clock stops while a tablet sleeps, and the second may be set back.
const isLost = () => Math.max(performance.now() - heardAt, Date.now() - heardOn) > LOST_MS;

function trouble() {
  if (isLost()) {
    return (
      { 401: "SIGNED OUT.", 404: "THIS WARD IS GONE." }[status] ?? "NO CONNECTION TO THE MONITOR."
    );
  }
  if (only && snapshot && !snapshot.beds.some(({ id }) => id === only)) return "THIS BED IS GONE.";
  return broken ? "THE PAGE HAS FAILED. Load it again." : null;
}

function tell(news) {
  try {
    for (const listener of listeners) listener(news);
    if (news) broken = false;
  } catch (error) {
    // A page that can no longer draw would otherwise show its last numbers for ever.
    broken = true;
    console.error(error);
  }
}

function showWard({ ward }) {
  setText(
    document.getElementById("ward-name"),
    ward.nodes && onlyWard ? `${onlyWard} only` : ward.name,
  );
  setText(document.getElementById("clock"), clock(ward.time_ms, ward.timezone));
  document.getElementById("simulated").hidden = !ward.simulated;
}
follow((news) => (news ? showWard(news) : setText(document.getElementById("clock"), "--:--:--")));

// A bed is called muted only while nothing sounds from its speaker.
function markMuted({ ward, beds }) {
  for (const bed of beds) {
    const heard = [...bed.alarms, ...ward.alarms.filter(({ node }) => !node || node === bed.node)];
    bed.muted_s = heard.some(({ sounding }) => sounding) ? null : bed.audio_pause_s;
  }
}

function check() {
  const why = trouble();
  let priority = null;
  if (why) {
    priority = showLost(why, { signedOut: status === 401 });
    tell(null);
  } else if (snapshot) {
    priority = showAlarms(snapshot, only);
  }
  sound(priority);
  document.body.classList.toggle("lost", Boolean(why));
  const named = why || priority ? `ALARM · ${title}` : title;
  if (document.title !== named) document.title = named;
  showSoundButton();
  tellConnection(status, isLost());
  watchButtons();
}

const worker = new Worker(`/static/poll.js${wardQuery()}`);
worker.onmessage = ({ data }) => {
  status = data.status ?? status;
  if (data.snapshot && data.snapshot.taken_s !== snapshot?.taken_s) {
    [snapshot, heardAt, heardOn] = [data.snapshot, performance.now(), Date.now()];
    nameBeds(snapshot.beds);
    markMuted(snapshot);
    tell(snapshot);
  }
  check();
};
// In case the worker itself dies.
setInterval(check, 1000);
document.addEventListener("acted", () => worker.postMessage("now"));

for (const link of document.querySelectorAll("a[data-keeps-ward]")) link.search = wardQuery();
// Dialogs open below the banner, which grows when an alarm's words need it to.
new ResizeObserver(([{ target }]) =>
  document.body.style.setProperty("--top", `${target.offsetHeight}px`),
).observe(document.querySelector(".top"));
document.addEventListener("visibilitychange", check);
// A page that was refused because the monitor was silent is asked for again once it speaks.
if (document.querySelector("[data-waits]")) follow((news) => news && location.reload());
