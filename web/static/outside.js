// The sign-in page. Signing out must not silence an alarm, so this sounds whatever the ward does.

import "./flash.js";
import { showSoundButton, sound } from "./sound.js";
import { MARKS, countdown, setPriority, setText } from "./words.js";

const LOST_MS = 3500;
const SILENCE_MS = 120_000;

const [banner, summary, pause] = ["banner", "summary", "pause"].map((id) => document.getElementById(id));
const calm = summary.textContent;
let heardAt = performance.now();
let sounding = null;
let silentUntil = 0;

new Worker("/static/poll.js?path=sounding").onmessage = ({ data }) => {
  if (data.snapshot) [sounding, heardAt, silentUntil] = [data.snapshot.priority, performance.now(), 0];
  const lost = performance.now() - heardAt > LOST_MS;
  const priority = lost ? "high" : sounding;
  const words = lost ? "NO CONNECTION TO THE MONITOR." : "AN ALARM IS SOUNDING. Sign in to see it.";
  banner.className = priority ? "banner alarm flash" : "banner calm";
  setPriority(banner, priority);
  setText(summary, priority ? `${MARKS[priority]} ${words}` : calm);
  const left = (silentUntil - performance.now()) / 1000;
  pause.hidden = !lost;
  setText(pause, left > 0 ? `Muted ${countdown(left)}` : "Mute");
  pause.onclick = () => (silentUntil = left > 0 ? 0 : performance.now() + SILENCE_MS);
  sound(left > 0 ? null : priority);
  showSoundButton();
};
