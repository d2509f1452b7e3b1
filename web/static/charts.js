// The trends of a stay, and the waveforms around an event.

import { Plot, shape } from "./plot.js";
import { clock, make, setText } from "./words.js";

const TREND_HEIGHT_PX = 190;
// Heart rate, SpO2 and breathing fit a desktop's screen together.
const WAVE_HEIGHT_PX = 135;
// Beside a clip the charts are lower, so that the camera's three fit a desktop's screen.
const CLIP_WAVE_HEIGHT_PX = 130;
// The rates need this much in any case, for more than one number on their axis.
const LEAST_RATES_HEIGHT_PX = 150;
// With no limits to show, a trend's axis covers at least these values: rates per minute, and SpO2 in percent.
const USUAL_VALUES = { heart: [80, 160], resp: [20, 60], spo2: [80, 100] };
// A point's bar is at least this wide and high, so that a dip of one second can be seen.
const LEAST_BAR_PX = 2;
// An episode's mark has this height, and at least this width, so that it shows in a week's trend.
const EPISODE_HEIGHT_PX = 8;
const LEAST_EPISODE_PX = 4;
// The opacity of the grey over a point that was hardly unwatched, and what a wholly unwatched one adds.
const UNWATCHED_OPACITY = { least: 0.06, more: 0.14 };
// A shorter drag is a click, and does not zoom.
const LEAST_DRAG_PX = 8;
// Zooming stops here, at 25 samples.
const LEAST_ZOOM_MS = 1000;

export const SPO2_TITLE = "SpO₂ %, from the contact monitor";
export const hasValues = (values) => values.some((value) => value !== null);

// Each point is a bar from its lowest to its highest, so a dip of one second shows at any range.
function bars(plot, trend, rate) {
  const outlines = trend.time_ms.map((startMs, at) => {
    const [low, high] = [trend[`${rate}_min`][at], trend[`${rate}_max`][at]];
    if (low === null) return "";
    const width = Math.max(LEAST_BAR_PX, plot.x(startMs + trend.step_ms) - plot.x(startMs));
    const left = Math.min(plot.x(startMs), plot.width - width);
    const [top, bottom] = [plot.y(high) - LEAST_BAR_PX / 2, plot.y(low) + LEAST_BAR_PX / 2];
    return `M${left},${top}h${width}V${bottom}H${left}z`;
  });
  return shape("path", { class: `bars ${rate}`, d: outlines.join("") });
}

function unwatchedShades(plot, trend) {
  return trend.time_ms.flatMap((startMs, at) => {
    const share = (1000 * trend.unwatched_s[at]) / trend.step_ms;
    const opacity = UNWATCHED_OPACITY.least + UNWATCHED_OPACITY.more * share;
    return share
      ? plot.band(startMs, startMs + trend.step_ms, { class: "unwatched", "fill-opacity": opacity })
      : [];
  });
}

function episodeMarks(plot, episodes) {
  const [fromMs, toMs] = plot.data.spanMs;
  const mark = { class: "episode", height: EPISODE_HEIGHT_PX };
  return episodes
    .map(({ start_ms, end_ms }) => [start_ms, end_ms ?? Infinity])
    .filter(([startMs, endMs]) => startMs <= toMs && endMs >= fromMs)
    .map(([startMs, endMs]) => plot.band(startMs, endMs, mark, LEAST_EPISODE_PX));
}

// Adds a row of named values to `holder`. Returns a function that fills it, with "--" for a blank.
function readout(holder, names) {
  const row = holder.appendChild(make("p", "", "readout"));
  const fields = names.map((name) =>
    row.appendChild(make("span", `${name}: `)).appendChild(make("b")),
  );
  return (values) => {
    for (const [at, field] of fields.entries()) setText(field, String(values[at] ?? "--"));
  };
}

// Returns a function that shows a trend from the server, with the limits if there are any.
export function trendChart(holder, rate, title, zone) {
  const plot = new Plot(holder, title, zone, TREND_HEIGHT_PX);
  const tell = readout(holder, ["Time", "Mean", "Lowest", "Highest"]);
  let columns = [];
  let pointer = null;

  function showCursor() {
    const timeMs = pointer && plot.timeAt(pointer);
    plot.point(timeMs);
    if (timeMs === null) return tell([]);
    const at = plot.nearest(timeMs);
    tell([
      clock(plot.data.timesMs[at], zone, { day: true }),
      ...columns.map((values) => values[at]),
    ]);
  }
  plot.element.onpointerdown = plot.element.onpointermove = (event) => {
    pointer = event;
    showCursor();
  };
  plot.element.onpointerleave = ({ pointerType }) => {
    // What a finger touched stays on show when it is lifted.
    if (pointerType !== "touch") pointer = null;
    showCursor();
  };

  return (trend, limits, episodes) => {
    columns = ["mean", "min", "max"].map((part) => trend[`${rate}_${part}`]);
    const [means, ...extremes] = columns;
    const levels = limits ? [limits[`${rate}_low`], limits[`${rate}_high`]] : [];
    plot.show({
      timesMs: trend.time_ms.map((startMs) => startMs + trend.step_ms / 2),
      spanMs: [trend.time_ms[0], trend.time_ms.at(-1) + trend.step_ms],
      lines: [{ style: `mean ${rate}`, values: means }],
      extremes,
      least: limits ? levels : USUAL_VALUES[rate],
      beneath: () => [
        // The contact monitor goes on measuring while the camera does not watch.
        ...(rate === "spo2" ? [] : unwatchedShades(plot, trend)),
        bars(plot, trend, rate),
        ...episodeMarks(plot, episodes),
        ...levels.map((value) => plot.level(value, "limit")),
      ],
    });
    showCursor();
  };
}

// The plots share one cursor. A drag across any of them zooms all, and a double-click goes back.
function linkPlots(plots, wholeMs) {
  function zoom(spanMs) {
    for (const plot of plots) plot.show({ ...plot.data, spanMs });
  }
  function point(timeMs, dragFromMs) {
    for (const plot of plots) plot.point(timeMs, dragFromMs);
  }
  for (const plot of plots) {
    const { element } = plot;
    let dragFromMs = null;
    element.onpointerdown = (event) => {
      if (event.button !== 0) return;
      dragFromMs = plot.timeAt(event);
      element.setPointerCapture(event.pointerId);
    };
    element.onpointermove = (event) => point(plot.timeAt(event), event.buttons ? dragFromMs : null);
    element.onpointerup = (event) => {
      if (dragFromMs === null) return;
      const [fromMs, toMs] = [dragFromMs, plot.timeAt(event)].sort((a, b) => a - b);
      dragFromMs = null;
      if (plot.x(toMs) - plot.x(fromMs) < LEAST_DRAG_PX) return;
      const spareMs = Math.max(0, LEAST_ZOOM_MS - (toMs - fromMs)) / 2;
      zoom([fromMs - spareMs, toMs + spareMs]);
    };
    element.onpointercancel = () => (dragFromMs = null);
    element.onpointerleave = () => point(null);
    element.ondblclick = () => zoom(wholeMs);
  }
}

function alarmMark(plot, alarmMs) {
  const x = plot.x(alarmMs);
  const label = { class: x > plot.width / 2 ? "alarm-label before" : "alarm-label", x, y: "1em" };
  return [plot.upright(alarmMs, "alarm-time"), shape("text", label, "\u00a0Alarm\u00a0")];
}

// What can be drawn of `waves`. A chart shades those parts of an episode whose kinds it `shows`.
function chartsOf(waves) {
  const contactLines = [
    {
      style: "thick dotted contact",
      values: waves.contact_heart_rate,
      name: "Heart, contact monitor",
    },
    { style: "dashed contact", values: waves.contact_resp_rate, name: "Breaths, contact monitor" },
  ];
  return {
    rates: {
      title: "Rates per minute",
      least: [20, 160],
      leastHeightPx: LEAST_RATES_HEIGHT_PX,
      shows: ["bradycardia", "contact_bradycardia"],
      lines: [
        { style: "thick heart", values: waves.heart_rate, name: "Heart, camera" },
        { style: "thick dashed resp", values: waves.resp_rate, name: "Breaths, camera" },
        ...contactLines.filter(({ values }) => hasValues(values)),
      ],
    },
    spo2: hasValues(waves.spo2) && {
      title: SPO2_TITLE,
      least: USUAL_VALUES.spo2,
      shows: ["desaturation"],
      lines: [{ style: "thick spo2", values: waves.spo2 }],
    },
    chest: {
      title: "Chest movement, pixels",
      least: [-0.3, 0.3],
      lines: [{ style: "resp", values: waves.breath }],
    },
    pulse: {
      title: "Pulse wave, from the camera",
      least: [-1, 1],
      lines: [{ style: "heart", values: waves.pulse }],
    },
  };
}

// A sample of a line, and its name.
function legendFor({ style, name }) {
  const key = make("span", name, "key");
  key.prepend(
    shape(
      "svg",
      { viewBox: "0 0 28 8", "aria-hidden": "true" },
      shape("path", { class: `line ${style}`, d: "M2,4H26" }),
    ),
  );
  return key;
}

// Draws the charts with these `names`, in that order. `beneath` is a function of a plot and the kinds that it shows.
function waveCharts(holder, waves, names, { spanMs, beneath, zone, heightPx }) {
  const charts = chartsOf(waves);
  holder.replaceChildren();
  return names
    .map((name) => charts[name])
    .filter(Boolean)
    .map(({ title, least, lines, shows = [], leastHeightPx = 0 }) => {
      const plot = new Plot(holder, title, zone, Math.max(heightPx, leastHeightPx));
      plot.heading.append(...lines.filter(({ name }) => name).map(legendFor));
      plot.show({
        timesMs: waves.time_ms,
        spanMs,
        lines,
        least,
        beneath: () => beneath(plot, shows),
      });
      return plot;
    });
}

// Fills `holder` with the charts, and returns them. The caller closes them. `lead` is shaded on all.
export function eventCharts(holder, waves, { spanMs, lead, parts, zone }) {
  const shade = (plot, { start_ms, end_ms }, style) =>
    plot.band(start_ms, end_ms ?? Infinity, { class: style });
  const beneath = (plot, kinds) => [
    shade(plot, lead, "event"),
    ...parts
      .filter(({ kind }) => kinds.includes(kind))
      .map((part) => shade(plot, part, `part ${part.kind}`)),
  ];
  const plots = waveCharts(holder, waves, ["rates", "spo2", "chest", "pulse"], {
    spanMs,
    beneath,
    zone,
    heightPx: WAVE_HEIGHT_PX,
  });
  linkPlots(plots, spanMs);
  return plots;
}

// The same beside a clip. Their cursor is the picture's time, and a press on one calls `seek` with a time.
export function clipCharts(holder, waves, { spanMs, alarmMs, zone, seek }) {
  const beneath = (plot) => alarmMark(plot, alarmMs);
  const plots = waveCharts(holder, waves, ["chest", "pulse", "rates", "spo2"], {
    spanMs,
    beneath,
    zone,
    heightPx: CLIP_WAVE_HEIGHT_PX,
  });
  for (const plot of plots) plot.element.onclick = (event) => seek(plot.timeAt(event));
  return {
    point(timeMs) {
      for (const plot of plots) plot.point(timeMs);
    },
    close() {
      for (const plot of plots) plot.close();
    },
  };
}
