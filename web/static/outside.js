// The sign-in page. Signing out must not silence an alarm, so this sounds whatever the ward does.

import "./flash.js";
import { tellConnection } from "./leaving.js";
import { showScreenMute, showWardMute } from "./mute.js";
import { showSoundButton, sound } from "./sound.js";
import { watchButtons } from "./steady.js";
import { MARKS, setPriority, setText } from "./words.js";

const LOST_MS = 3500;

const [banner, summary] = ["banner", "summary"].map((id) => document.getElementById(id));
const calm = summary.textContent;
let heardAt = performance.now();
let sounding = null;
let status = 200;

new Worker("/static/poll.js?path=sounding").onmessage = ({ data }) => {
  status = data.status ?? status;
  if (data.snapshot) [sounding, heardAt] = [data.snapshot.priority, performance.now()];
  const lost = performance.now() - heardAt > LOST_MS;
  const priority = lost ? "high" : sounding;
  const words = lost ? "NO CONNECTION TO THE MONITOR." : "AN ALARM IS SOUNDING. Sign in to see it.";
  banner.className = priority ? "banner alarm flash" : "banner calm";
  setPriority(banner, priority);
  setText(summary, priority ? `${MARKS[priority]} ${words}` : calm);
  // Only someone who is signed in may mute the ward.
  if (!lost) showWardMute(null, { hidden: true });
  const muted = lost && showScreenMute();
  sound(muted ? null : priority);
  showSoundButton();
  tellConnection(status, lost);
  watchButtons();
};
