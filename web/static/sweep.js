// A waveform that sweeps from left to right, rubbing out the last sweep as it goes.

const HZ = 25;
const FRAME_MS = 60;
// Seconds arrive whole. With more than this waiting, the pen hurries, so that it stays near now.
const MOST_WAITING = 1.6 * HZ;

const sweeps = new Set();
const resizer = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    target.width = Math.round(contentRect.width * devicePixelRatio);
    target.height = Math.round(contentRect.height * devicePixelRatio);
  }
});

// A station has far more tiles than fit on its screen, and draws only those that are on it.
const inView = new WeakSet();
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    inView[isIntersecting ? "add" : "delete"](target);
  }
});

// Little-endian 16-bit floats in base64, or null for none.
export function unpack(text) {
  const bytes = atob(text ?? "");
  return Array.from({ length: bytes.length >> 1 }, (_, at) => {
    const bits = bytes.charCodeAt(2 * at) | (bytes.charCodeAt(2 * at + 1) << 8);
    const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
    return (
      (bits >> 15 ? -1 : 1) * (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25)
    );
  });
}

export class Sweep {
  // The scale never goes below `leastSpan`, so that the noise of a still chest stays flat.
  constructor(canvas, seconds, leastSpan) {
    Object.assign(this, { canvas, leastSpan, values: new Float32Array(seconds * HZ) });
    this.clear();
    sweeps.add(this);
    resizer.observe(canvas);
    watcher.observe(canvas);
  }

  clear() {
    this.values.fill(NaN);
    Object.assign(this, {
      waiting: [],
      pen: 0,
      due: 0,
      low: 0,
      high: 0,
      blanks: Infinity,
      stale: true,
    });
  }

  close() {
    sweeps.delete(this);
    resizer.unobserve(this.canvas);
    watcher.unobserve(this.canvas);
  }

  // Oldest first. JSON turns the gaps to null.
  recent() {
    const all = [
      ...this.values.slice(this.pen),
      ...this.values.slice(0, this.pen),
      ...this.waiting,
    ];
    return all.map((value) => Math.round(1000 * value) / 1000);
  }

  restore(values) {
    this.waiting = values.map((value) => value ?? NaN);
    this.write(values.length);
  }

  // A second with no samples is a gap.
  add(second) {
    this.waiting.push(...(second.length ? second : Array(HZ).fill(NaN)));
    this.write(this.waiting.length - 3 * HZ);
  }

  write(count) {
    for (const value of this.waiting.splice(0, Math.max(0, count))) {
      this.values[this.pen] = value;
      this.pen = (this.pen + 1) % this.values.length;
      this.blanks = Number.isNaN(value) ? this.blanks + 1 : 0;
      this.stale ||= this.blanks <= this.values.length;
    }
  }

  advance(seconds) {
    const hurry = this.waiting.length > MOST_WAITING ? 1.5 : 1;
    this.due = Math.min(this.due + seconds * HZ * hurry, this.waiting.length);
    this.write(Math.floor(this.due));
    this.due %= 1;
    if (this.stale && inView.has(this.canvas)) this.draw();
  }

  rescale() {
    const sorted = this.values.filter((value) => !Number.isNaN(value)).sort();
    if (!sorted.length) return;
    // A jolt is allowed off the scale, so that it does not flatten the breaths around it.
    const [low, high] = [0.03, 0.97].map((share) => sorted[Math.floor(share * sorted.length)]);
    const half = Math.max(this.leastSpan, 1.3 * (high - low)) / 2;
    const pull = this.high > this.low ? 0.15 : 1;
    this.low += pull * ((low + high) / 2 - half - this.low);
    this.high += pull * ((low + high) / 2 + half - this.high);
  }

  draw() {
    const { canvas, values, pen } = this;
    const { width, height } = canvas;
    const context = canvas.getContext("2d");
    const line = Math.max(1.5 * devicePixelRatio, height / 70);
    this.stale = false;
    this.colour ||= getComputedStyle(canvas).color;
    this.rescale();
    context.clearRect(0, 0, width, height);
    Object.assign(context, { strokeStyle: this.colour, lineWidth: line, lineJoin: "round" });
    context.beginPath();
    let down = false;
    values.forEach((value, at) => {
      const rubbedOut = (at - pen + values.length) % values.length < values.length / 25;
      if (rubbedOut || Number.isNaN(value)) {
        down = false;
        return;
      }
      const share = Math.min(1, Math.max(0, (value - this.low) / (this.high - this.low)));
      context[down ? "lineTo" : "moveTo"](
        (at / values.length) * width,
        line + (1 - share) * (height - 2 * line),
      );
      down = true;
    });
    context.stroke();
  }
}

let drawnAt = 0;

function animate() {
  // A full ward is drawn less often, which a small computer needs.
  setTimeout(animate, FRAME_MS * (sweeps.size > 24 ? 3 : 1));
  if (document.hidden) return;
  const now = performance.now();
  for (const sweep of sweeps) sweep.advance((now - drawnAt) / 1000);
  drawnAt = now;
}
animate();
