// Trend and waveform charts, drawn by uPlot.

import { clock, known } from "./words.js";

const colourOf = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
const AXIS = { stroke: colourOf("dim"), grid: { stroke: colourOf("line"), width: 1 }, ticks: { show: false } };
// By the spacing of the ticks in seconds: the label, then what is added when the day changes.
const TIME_LABELS = [
  [86400, "{D} {MMM}"],
  [60, "{HH}:{mm}", null, null, "\n{D} {MMM}", null, null, null, 1],
  [1, "{HH}:{mm}:{ss}"],
  [0.001, "{mm}:{ss}.{fff}"],
];

// `lines` are [label, colour name, uPlot's options]. `decorate` paints beneath them.
function chart(holder, { title, zone, height, lines, least, decorate, ...more }, data) {
  const options = {
    title,
    height,
    width: holder.clientWidth,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), known(zone)),
    axes: [{ ...AXIS, values: TIME_LABELS, space: 80 }, { ...AXIS, size: 46 }],
    scales: { y: { range: (_, low, high) => range(low, high, least()) } },
    series: [
      { value: (_, seconds) => (seconds ? clock(seconds * 1000, zone, { day: true }) : "") },
      ...lines.map(([label, colour, own]) => ({ label, stroke: colourOf(colour), points: { show: false }, ...own })),
    ],
    hooks: { drawAxes: [decorate] },
    ...more,
  };
  const plot = new uPlot(options, data, holder);
  const resizer = new ResizeObserver(() => {
    if (holder.clientWidth && holder.clientWidth !== plot.width) plot.setSize({ width: holder.clientWidth, height });
  });
  resizer.observe(holder);
  plot.hooks.destroy = [() => resizer.disconnect()];
  return plot;
}

function range(low, high, [atLeastLow, atLeastHigh]) {
  const [bottom, top] = [Math.min(low ?? Infinity, atLeastLow), Math.max(high ?? -Infinity, atLeastHigh)];
  return [bottom - (top - bottom) / 12, top + (top - bottom) / 12];
}

function shade(plot, fromSeconds, toSeconds, alpha) {
  const { left, top, width, height } = plot.bbox;
  const [from, to] = [fromSeconds, toSeconds].map((seconds) =>
    Math.round(Math.min(left + width, Math.max(left, plot.valToPos(seconds, "x", true)))),
  );
  plot.ctx.fillStyle = `rgb(163 176 191 / ${alpha})`;
  plot.ctx.fillRect(from, top, to - from, height);
}

// Each point is a bar from its lowest to its highest, so a dip of one second shows at any range.
function paintTrend(plot, rate, { trend, limits, episodes }) {
  const { ctx, bbox } = plot;
  const step = trend.step_ms / 1000;
  const [x, y] = ["x", "y"].map((scale) => (value) => plot.valToPos(value, scale, true));
  ctx.save();
  trend.time_ms.forEach((timeMs, at) => {
    const [start, low, high] = [timeMs / 1000, trend[`${rate}_min`][at], trend[`${rate}_max`][at]];
    if (trend.unwatched_s[at]) shade(plot, start, start + step, 0.06 + (0.14 * trend.unwatched_s[at]) / step);
    if (low === null) return;
    const thin = 2 * devicePixelRatio;
    ctx.fillStyle = `${colourOf(rate)}99`;
    ctx.fillRect(x(start), y(high) - thin / 2, Math.max(thin, x(start + step) - x(start)), y(low) - y(high) + thin);
  });
  ctx.fillStyle = colourOf("text");
  for (const { start_ms, end_ms } of episodes) {
    const [from, to] = [Math.max(x(start_ms / 1000), bbox.left), Math.min(x((end_ms ?? 9e15) / 1000), bbox.left + bbox.width)];
    if (to >= from) ctx.fillRect(from, bbox.top, Math.max(to - from, 4 * devicePixelRatio), 8 * devicePixelRatio);
  }
  ctx.strokeStyle = colourOf("dim");
  ctx.lineWidth = 1;
  ctx.setLineDash([6, 6]);
  ctx.beginPath();
  for (const limit of limits ? [limits[`${rate}_low`], limits[`${rate}_high`]] : []) {
    ctx.moveTo(bbox.left, y(limit));
    ctx.lineTo(bbox.left + bbox.width, y(limit));
  }
  ctx.stroke();
  ctx.restore();
}

// Returns a function that shows a trend from the server, with the limits if there are any.
export function trendChart(holder, rate, title, zone) {
  let plot = null;
  let shown = null;
  const least = () => {
    const limits = shown.limits && [shown.limits[`${rate}_low`], shown.limits[`${rate}_high`]];
    return limits ?? { heart: [80, 160], resp: [20, 60] }[rate];
  };
  return (trend, limits, episodes) => {
    shown = { trend, limits, episodes };
    const parts = ["mean", "min", "max"].map((part) => trend[`${rate}_${part}`]);
    const data = [trend.time_ms.map((timeMs) => (timeMs + trend.step_ms / 2) / 1000), ...parts];
    if (plot) return plot.setData(data);
    const unseen = { paths: () => null };
    const lines = [["Mean", rate, { width: 1.5 }], ["Lowest", rate, unseen], ["Highest", rate, unseen]];
    const decorate = (drawn) => paintTrend(drawn, rate, shown);
    const cursor = { drag: { x: false }, y: false };
    plot = chart(holder, { title, zone, height: 200, lines, least, decorate, cursor }, data);
  };
}

// Returns the charts, which the caller destroys.
export function eventCharts(holder, waves, event, zone) {
  const times = waves.time_ms.map((timeMs) => timeMs / 1000);
  const decorate = (plot) => shade(plot, event.start_ms / 1000, (event.end_ms ?? 9e15) / 1000, 0.22);
  const shared = { zone, decorate, height: 170, legend: { show: false }, cursor: { sync: { key: "event" }, y: false } };
  const rates = [["Heart", "heart", { width: 2 }], ["Breaths", "resp", { width: 2, dash: [6, 4] }]];
  return [
    ["Chest movement, pixels", [["Chest", "resp"]], [-0.3, 0.3], waves.breath],
    ["Pulse", [["Pulse", "heart"]], [-1, 1], waves.pulse],
    ["Heart rate (solid) and breathing rate (dashed)", rates, [20, 160], waves.heart_rate, waves.resp_rate],
  ].map(([title, lines, least, ...series]) =>
    chart(holder, { ...shared, title, lines, least: () => least }, [times, ...series]),
  );
}
