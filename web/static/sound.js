// The alarm tones. Each is a looping buffer that holds its own silence, so no timer keeps it going.

import { setText } from "./words.js";

const PRIORITIES = ["high", "medium", "low"];
const RETRY_MS = 3000;

// Otherwise an iPhone's silent switch mutes Web Audio.
if (navigator.audioSession) navigator.audioSession.type = "playback";

const button = document.getElementById("sound");
const context = new AudioContext();
const tones = {};
let playing = null;

// They are fetched now, because the alarm for a lost server cannot be fetched when it is needed.
async function load(priority) {
  try {
    const response = await fetch(`/ui/tones/${priority}.wav`, {
      signal: AbortSignal.timeout(10000),
    });
    tones[priority] = await context.decodeAudioData(await response.arrayBuffer());
  } catch {
    setTimeout(load, RETRY_MS, priority);
  }
}
PRIORITIES.forEach(load);

for (const event of ["click", "keydown", "touchend"]) {
  document.addEventListener(event, () => context.resume(), { capture: true });
}

const canSound = () => context.state === "running" && PRIORITIES.every((p) => tones[p]);

function start(priority, loop) {
  const source = new AudioBufferSourceNode(context, { buffer: tones[priority], loop });
  source.connect(context.destination);
  source.start();
  return source;
}

// Sound this priority's tone until told otherwise. Null is silence.
export function sound(priority) {
  const wanted = priority && tones[priority] && context.state === "running" ? priority : null;
  if (wanted === (playing?.priority ?? null)) return;
  playing?.source.stop();
  playing = wanted && { priority: wanted, source: start(wanted, true) };
  document.body.dataset.sounding = wanted ?? "";
}

export function showSoundButton() {
  button.classList.toggle("sound-off", !canSound());
  setText(button, canSound() ? "Sound on" : "SOUND IS OFF. Press to turn it on");
}

button.onclick = () => {
  if (!button.classList.contains("sound-off") && !playing) start("medium", false);
};
