// The alarm tones. Each is a looping buffer that holds its own silence, so no timer keeps it going.

const PRIORITIES = ["high", "medium", "low"];
const RETRY_MS = 3000;

const context = new AudioContext();
const tones = {};
let playing = null;

// They are fetched now, because the alarm for a lost server cannot be fetched when it is needed.
async function load(priority) {
  try {
    const response = await fetch(`/ui/tones/${priority}.wav`, { signal: AbortSignal.timeout(10000) });
    tones[priority] = await context.decodeAudioData(await response.arrayBuffer());
  } catch {
    setTimeout(load, RETRY_MS, priority);
  }
}
PRIORITIES.forEach(load);

for (const event of ["click", "keydown", "touchend"]) {
  document.addEventListener(event, () => context.resume(), { capture: true });
}

export const canSound = () => context.state === "running" && PRIORITIES.every((p) => tones[p]);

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

export function sample() {
  if (canSound() && !playing) start("medium", false);
}
