// A chart of values against time, in SVG: axes, lines and a cursor. Its colours are in bed.css.

import { timeTicks, valueTicks } from "./ticks.js";
import { make } from "./words.js";

// Room around the plotted area for the axes' labels.
const MARGIN_PX = { left: 46, right: 30, top: 8, bottom: 40 };
// Ticks are at least this far apart, so that their labels do not touch.
const TIME_TICK_PX = 76;
const VALUE_TICK_PX = 28;
// From the plotted area to a label, and from one line of a label to the next.
const LABEL_GAP_PX = 6;
const LABEL_LINE_PX = 16;
// The share of the values' range that is left free above and below them.
const HEADROOM = 1 / 12;
// The radius of the cursor's dot on a line.
const DOT_PX = 3.5;

export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

// `show` takes:
//   timesMs    the time of each point, rising;
//   spanMs     the first and the last time on the axis;
//   lines      each a `style` (CSS classes) and `values`, one for each point, with null for a blank;
//   extremes   further lists of values that must fit on the axis;
//   least      the lowest and highest value that the axis reaches in any case;
//   beneath    a function of this plot, which gives the shapes to draw under the lines.
// `x`, `y` and all shapes are in pixels from the top left of the plotted area.
export class Plot {
  constructor(holder, title, zone, heightPx) {
    Object.assign(this, { zone, heightPx, data: null, width: 0 });
    this.height = heightPx - MARGIN_PX.top - MARGIN_PX.bottom;
    this.drawing = shape("svg", { height: heightPx, role: "img", "aria-label": title });
    // The cursor has its own layer, so that moving it does not repaint a long waveform.
    this.overlay = shape("svg", { height: heightPx, class: "overlay", "aria-hidden": "true" });
    this.element = make("div", "", "plot");
    this.element.append(this.drawing, this.overlay);
    this.heading = make("h3", title);
    holder.append(this.heading, this.element);
    this.resizer = new ResizeObserver(() => this.fit() && this.draw());
    this.resizer.observe(this.element);
  }

  close() {
    this.resizer.disconnect();
  }

  show(data) {
    this.data = data;
    this.fit();
    this.draw();
  }

  // Takes the width that the page gives it, and says whether that has changed.
  fit() {
    const before = this.width;
    this.width = this.element.clientWidth - MARGIN_PX.left - MARGIN_PX.right;
    return this.width !== before;
  }

  x(timeMs) {
    const [fromMs, toMs] = this.data.spanMs;
    return (this.width * (timeMs - fromMs)) / (toMs - fromMs || 1);
  }

  y(value) {
    return (this.height * (this.high - value)) / (this.high - this.low);
  }

  // The time under a pointer, or the nearest time on the axis.
  timeAt({ clientX }) {
    const [fromMs, toMs] = this.data.spanMs;
    const x = clientX - this.element.getBoundingClientRect().left - MARGIN_PX.left;
    return fromMs + clamp(x / this.width, 0, 1) * (toMs - fromMs);
  }

  // The index of the point nearest to a time. That point may be a blank.
  nearest(timeMs) {
    const { timesMs } = this.data;
    const after = timesMs.findIndex((each) => each >= timeMs);
    if (after < 0) return timesMs.length - 1;
    return after > 0 && timeMs - timesMs[after - 1] < timesMs[after] - timeMs ? after - 1 : after;
  }

  // A rectangle from the top, over as much of a span of time as is on the axis.
  band(fromMs, toMs, attributes, leastWidthPx = 0) {
    const [from, to] = [fromMs, toMs].map((timeMs) => clamp(this.x(timeMs), 0, this.width));
    const width = Math.max(to - from, leastWidthPx);
    return shape("rect", {
      x: Math.min(from, this.width - width),
      width,
      height: this.height,
      ...attributes,
    });
  }

  // A line across the plot at a value.
  level(value, style) {
    return shape("line", { class: style, x2: this.width, y1: this.y(value), y2: this.y(value) });
  }

  // A line down the plot at a time.
  upright(timeMs, style) {
    return shape("line", { class: style, x1: this.x(timeMs), x2: this.x(timeMs), y2: this.height });
  }

  draw() {
    if (!this.data || this.width <= 0) return;
    const { spanMs, lines, extremes = [], least, beneath } = this.data;
    // One point more on each side, so that the lines reach the edges.
    const first = Math.max(0, this.nearest(spanMs[0]) - 1);
    const end = this.nearest(spanMs[1]) + 2;
    const lists = [...lines.map(({ values }) => values), ...extremes];
    this.scaleTo([...least, ...lists.flatMap((values) => values.slice(first, end))]);

    const { left, right, top } = MARGIN_PX;
    const viewBox = `${-left} ${-top} ${left + this.width + right} ${this.heightPx}`;
    for (const layer of [this.drawing, this.overlay]) layer.setAttribute("viewBox", viewBox);
    const paths = lines.map(({ style, values }) =>
      shape("path", { class: `line ${style}`, d: this.path(values, first, end) }),
    );
    // An inner <svg> cuts off what runs over its edges.
    const area = shape(
      "svg",
      { width: this.width, height: this.height },
      ...beneath(this),
      ...paths,
    );
    this.drawing.replaceChildren(this.valueAxis(), this.timeAxis(), area);
    this.overlay.replaceChildren();
  }

  scaleTo(values) {
    const measured = values.filter((value) => value !== null);
    const low = measured.reduce((a, b) => Math.min(a, b));
    const high = measured.reduce((a, b) => Math.max(a, b));
    this.low = low - HEADROOM * (high - low);
    this.high = high + HEADROOM * (high - low);
  }

  // The line is broken at every blank. A point between two blanks is a dot, which "h0" draws.
  path(values, first, end) {
    const points = this.data.timesMs.slice(first, end).map((timeMs, count) => {
      const at = first + count;
      if (values[at] === null) return "";
      const place = `${this.x(timeMs).toFixed(2)},${this.y(values[at]).toFixed(2)}`;
      return at === first || values[at - 1] === null ? `M${place}h0` : `L${place}`;
    });
    return points.join("");
  }

  valueAxis() {
    const marks = valueTicks(this.low, this.high, this.height / VALUE_TICK_PX).flatMap((value) => [
      this.level(value, "grid"),
      shape("text", { x: -LABEL_GAP_PX, y: this.y(value), dy: "0.35em" }, String(value)),
    ]);
    return shape("g", { class: "values" }, ...marks);
  }

  timeAxis() {
    const ticks = timeTicks(...this.data.spanMs, this.width / TIME_TICK_PX, this.zone);
    const marks = ticks.flatMap(({ timeMs, label, note }) => {
      const words = [label, note].filter(Boolean);
      const rows = words.map((text, row) =>
        shape("text", { x: this.x(timeMs), y: this.height + (row + 1) * LABEL_LINE_PX }, text),
      );
      return [this.upright(timeMs, "grid"), ...rows];
    });
    return shape("g", { class: "times" }, ...marks);
  }

  // Puts the cursor on the point nearest to `timeMs`, or takes it away for null.
  // While a drag goes on, the time since `dragFromMs` is marked too.
  point(timeMs, dragFromMs = null) {
    this.overlay.replaceChildren();
    if (timeMs === null || this.width <= 0) return;
    const at = this.nearest(timeMs);
    const pointMs = this.data.timesMs[at];
    if (dragFromMs !== null) {
      this.overlay.append(
        this.band(Math.min(dragFromMs, timeMs), Math.max(dragFromMs, timeMs), { class: "chosen" }),
      );
    }
    const [fromMs, toMs] = this.data.spanMs;
    if (pointMs < fromMs || pointMs > toMs) return;
    this.overlay.append(this.upright(pointMs, "cursor"));
    for (const { style, values } of this.data.lines.filter((line) => line.values[at] !== null)) {
      this.overlay.append(
        shape("circle", {
          class: `dot ${style}`,
          cx: this.x(pointMs),
          cy: this.y(values[at]),
          r: DOT_PX,
        }),
      );
    }
  }
}
