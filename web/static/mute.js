// The banner's Mute button.

import { setMeaning } from "./steady.js";
import { countdown, setText } from "./words.js";

const SILENCE_MS = 120_000;

const button = document.getElementById("pause");
let silentUntil = 0;

function show(mutedS, scope, { hidden = false, disabled = false, onclick }) {
  Object.assign(button, { hidden, disabled, onclick });
  button.classList.toggle("main", mutedS !== null);
  setText(button, mutedS === null ? "Mute" : `Muted ${countdown(mutedS)}`);
  setMeaning(button, `${mutedS === null ? "mute" : "unmute"} ${scope}`);
}

// For the ward's alarms. `mutedS` is the time left, or null. `how` has the button's `hidden`, `disabled` and `onclick`.
export function showWardMute(mutedS, how) {
  silentUntil = 0;
  show(mutedS, "ward", how);
}

// For a screen that has lost the ward, and can mute only itself. Returns whether it is muted.
export function showScreenMute() {
  const leftS = (silentUntil - performance.now()) / 1000;
  const muted = leftS > 0;
  show(muted ? leftS : null, "screen", {
    onclick: () => (silentUntil = muted ? 0 : performance.now() + SILENCE_MS),
  });
  return muted;
}
