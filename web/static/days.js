// Draws a stay day by day: a strip for each figure, and a column for each day.
// This is no module, since the copy for the printer is sandboxed and could not load one.

// biome-ignore lint/suspicious/noRedundantUseStrict: Only a module is strict without it.
"use strict";

const DAY_MS = 86_400_000;
// On a screen, a column has room for three digits and a finger. More days than fit are scrolled.
const COLUMN_PX = { least: 20, leastForFinger: 28, most: 64 };
// What an A4 or Letter sheet leaves between its margins.
const PAPER_PX = 700;
const SCREEN = { barPx: 34, textPx: 11 };
const PAPER = { barPx: 17, textPx: 8 };
// A number is left out if it would have to be smaller. The bar and its scale remain.
const LEAST_TEXT_PX = 5;
// A digit's width with some space, as a share of the type's size.
const DIGIT_WIDTH = 0.72;
// A count from less of the day than this is marked as doubtful.
const WELL_WATCHED = 0.8;
// A date is given at least this much room.
const DATE_PX = 46;
// The top of the scale of the lowest heart rate, unless a day's is higher.
const USUAL_HEART = 160;
const SIGNS = { apnea: "Apneas", bradycardia: "Bradycardias", desaturation: "Desaturations" };
const MEASURED = {
  watched_s: "Breathing watched",
  resp_s: "Breathing rate measured",
  heart_s: "Heart rate measured by camera",
  spo2_s: "SpO₂ measured",
};
const ACTIVITIES = { still_s: "plain", active_s: "unsure", handled_s: "unjudged" };

const drawn = JSON.parse(document.getElementById("drawn").textContent);
const named = (names, values) => Object.fromEntries(names.map((name, at) => [name, values[at]]));
const dayAndMonth = new Intl.DateTimeFormat("en-GB", {
  day: "numeric",
  month: "short",
  timeZone: "UTC",
});

const days = drawn.days.map((values, at) => {
  const day = {
    ...named(drawn.fields, values),
    date: new Date(Date.parse(drawn.first) + at * DAY_MS),
  };
  for (const sign of Object.keys(SIGNS)) day[sign] = named(drawn.sign_fields, day[sign]);
  day.notes = drawn.notes.flatMap((on, index) => (on === at ? [index + 1] : []));
  const isBorn = drawn.age && day.date >= Date.parse(drawn.age.born);
  day.age = isBorn ? drawn.age.days + (day.date - Date.parse(drawn.age.on)) / DAY_MS : null;
  return day;
});

const share = (day, seconds) => Math.min(seconds / Math.max(day.here_s, 1), 1);
const percent = (part) => (part > 0 && part < 0.01 ? "<1" : String(Math.floor(100 * part)));
const weeksAndDays = (age) => `${Math.floor(age / 7)}+${age % 7}`;
const highest = (values, least) => Math.ceil(Math.max(least, ...values));
const periodicPercent = (day) => Math.min((100 * day.periodic_s) / Math.max(day.watched_s, 1), 100);

// A strip has a `title`, the `top` of its scale, and a `cell` for each day. A cell has `bars`, which
// are stacked, each as [style, value]; a `label`; and the share of the day that was `seen` for it.
function countStrip([sign, title]) {
  const cell = (day) => {
    const { counted, watched_s, ...by } = day[sign];
    const bars = ["true", "unsure", "unjudged"].map((verdict) => [verdict, by[verdict]]);
    const seen = share(day, watched_s);
    const label = seen || counted ? `${counted}${seen < WELL_WATCHED ? "?" : ""}` : null;
    return { bars, label, seen, struck: by.false };
  };
  return {
    title,
    top: highest(
      days.map((day) => day[sign].counted),
      4,
    ),
    cell,
    hasFalse: days.some((day) => day[sign].false),
  };
}

const strips = [
  ...Object.entries(SIGNS).map(countStrip),
  {
    title: "Longest apnea, seconds",
    top: highest(
      days.map((day) => day.longest_apnea_s),
      30,
    ),
    cell({ longest_apnea_s: longest, longest_is_exact: isExact, ...day }) {
      const label = longest === null ? null : `${isExact ? "" : "≥"}${Math.round(longest)}`;
      return {
        bars: [[isExact ? "plain" : "open", longest]],
        label,
        seen: share(day, day.watched_s),
      };
    },
  },
  {
    title: "Lowest heart rate",
    top: highest(
      days.map((day) => day.heart_min),
      USUAL_HEART,
    ),
    cell: (day) => ({
      bars: [["heart", day.heart_min]],
      label: day.heart_min?.toFixed(0),
      seen: share(day, day.heart_s),
    }),
  },
  {
    title: "Periodic breathing, % of time watched",
    top: highest(days.map(periodicPercent), 5),
    cell(day) {
      const value = periodicPercent(day);
      const label = day.watched_s ? value.toFixed(value > 0 && value < 9.95 ? 1 : 0) : null;
      return { bars: [["plain", value]], label, seen: share(day, day.watched_s) };
    },
  },
  {
    title: "Still (solid), active (striped) and handled (dotted), % of the day",
    top: 100,
    cell(day) {
      const bars = Object.entries(ACTIVITIES).map(([name, style]) => [
        style,
        100 * share(day, day[name]),
      ]);
      const seen = bars.some(([, value]) => value) ? 1 : 0;
      return {
        bars,
        seen,
        words: seen ? bars.map(([, value]) => percent(value / 100)).join(", ") : "not recorded",
      };
    },
  },
  ...Object.entries(MEASURED).map(([name, title]) => ({
    title: `${title}, % of the day`,
    top: 100,
    isLow: true,
    cell: (day) => ({
      bars: [["plain", 100 * share(day, day[name])]],
      label: percent(share(day, day[name])),
      seen: 1,
    }),
  })),
];

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const html = (tag, properties) => Object.assign(document.createElement(tag), properties);
const text = (words, x, y, sizePx, style = "") =>
  svg("text", { x, y, "font-size": sizePx, class: style }, words);
const canvas = (columnPx, height, children) =>
  svg("svg", { width: columnPx * days.length, height, "aria-hidden": "true" }, ...children);

function drawStrip({ title, top, cell, hasFalse, isLow }, columnPx, { barPx, textPx }) {
  const cells = days.map(cell);
  const longest = Math.max(1, ...cells.map(({ label }) => label?.length ?? 0));
  const fittingPx = (letters) => Math.min(textPx, columnPx / (DIGIT_WIDTH * letters));
  const hasLabels = fittingPx(longest) >= LEAST_TEXT_PX;
  const fullPx = isLow ? barPx / 4 : barPx;
  const baseY = fullPx + (hasLabels ? textPx + 1 : 1);
  const gapPx = Math.min(columnPx / 8, 3);
  const shapes = cells.flatMap(({ bars, label, seen, struck }, at) => {
    const [x, middle] = [at * columnPx, (at + 0.5) * columnPx];
    const parts = [
      svg("rect", { class: "blind", x, width: columnPx, y: 0, height: (1 - seen) * baseY }),
    ];
    let y = baseY;
    for (const [style, value] of bars.filter(([, each]) => each)) {
      const height = (fullPx * value) / top;
      y -= height;
      const width = columnPx - 2 * gapPx;
      parts.push(svg("rect", { class: style, x: x + gapPx, width, y, height }));
    }
    const said = (hasLabels && label) || (!seen && "–") || (label?.endsWith("?") && "?");
    if (said) parts.push(text(said, middle, y - 2, fittingPx(said.length)));
    if (struck && hasLabels) {
      parts.push(text(struck, middle, baseY + textPx, fittingPx(longest), "struck"));
    } else if (struck) parts.push(text("×", middle, baseY + textPx / 2 + 1, fittingPx(1)));
    return parts;
  });
  shapes.push(svg("path", { class: "base", d: `M0,${baseY}H${columnPx * days.length}` }));
  const heading = html("h3", { textContent: title });
  if (!hasLabels && top !== 100) {
    heading.append(html("small", { textContent: ` scale 0 to ${top}` }));
  }
  return [heading, canvas(columnPx, baseY + (hasFalse ? textPx + 2 : 1), shapes)];
}

// Every so many days have a date, counted back from the newest, and the age under it.
function drawDates(columnPx, { textPx }) {
  const every = Math.ceil(DATE_PX / columnPx);
  const widthPx = columnPx * days.length;
  const lineY = textPx * (drawn.age ? 2.3 : 1.2);
  const shapes = days.flatMap((day, at) => {
    const middle = (at + 0.5) * columnPx;
    const parts = day.is_whole ? [] : [text("*", middle, lineY + textPx, textPx)];
    if ((days.length - 1 - at) % every) return parts;
    const x = Math.max(Math.min(middle, widthPx - 1.8 * textPx), 1.8 * textPx);
    if (day.age !== null) parts.push(text(weeksAndDays(day.age), x, 2.1 * textPx, textPx));
    if (day.is_whole) parts.push(svg("path", { class: "base", d: `M${middle},${lineY}v5` }));
    return [...parts, text(dayAndMonth.format(day.date), x, textPx, textPx)];
  });
  return canvas(columnPx, lineY + textPx, shapes);
}

function drawNotes(columnPx, { textPx }) {
  const shapes = days.flatMap(({ notes }, at) => {
    const middle = (at + 0.5) * columnPx;
    const numbers = notes.length > 1 ? `${notes[0]}–${notes.at(-1)}` : String(notes[0]);
    return notes.length
      ? [text(numbers, middle, textPx, textPx, "note"), text("▼", middle, 2 * textPx, textPx)]
      : [];
  });
  return shapes.length
    ? [html("h3", { textContent: "Notes" }), canvas(columnPx, 2 * textPx + 2, shapes)]
    : [];
}

function inWords(day) {
  const figures = strips.map(({ title, cell }) => {
    const { label, words, seen, struck, bars } = cell(day);
    const verdicts =
      bars.length > 1 && label
        ? bars.filter(([, count]) => count).map(([verdict, count]) => `${count} ${verdict}`)
        : [];
    const parts = [...verdicts, ...(struck ? [`${struck} false not counted`] : [])].join(", ");
    return `${title.replaceAll(/ \(\w+\)/g, "")}: ${words ?? label ?? (seen ? "none" : "not measured")}${parts && ` (${parts})`}`;
  });
  const about = [
    dayAndMonth.format(day.date),
    !day.is_whole && "part of a day",
    day.age !== null && `${weeksAndDays(day.age)} weeks`,
    ...day.notes.map((number) => `note ${number}`),
    day.raised_unseen && `${day.raised_unseen} apnea alarms while not seen`,
  ];
  return [about.filter(Boolean).join(", "), ...figures].join(".\n");
}

// Over each column lies a link to its day, or on paper only the line that marks a note.
function overlay(columnPx, hasLinks) {
  const columns = days.map((day) => {
    const className = day.notes.length ? "noted" : "";
    if (!hasLinks) return html("span", { className });
    const address = new URL(document.getElementById("day-by-day").dataset.history, location);
    address.searchParams.set("day", day.date.toISOString().split("T")[0]);
    address.hash = "trends";
    return html("a", { className, href: address, title: inWords(day) });
  });
  const layer = html("div", { className: "columns" });
  layer.style.width = `${columnPx * days.length}px`;
  layer.append(...columns);
  return layer;
}

function draw(holder, columnPx, sizes) {
  const sheet = html("div", { className: "strips" });
  sheet.append(
    html("h3", { textContent: drawn.age ? "Date, and postmenstrual age in weeks + days" : "Date" }),
    drawDates(columnPx, sizes),
    ...drawNotes(columnPx, sizes),
    ...strips.flatMap((strip) => drawStrip(strip, columnPx, sizes)),
    overlay(columnPx, sizes === SCREEN),
  );
  holder.replaceChildren(sheet);
}

if (days.length) {
  const onScreen = document.getElementById("on-screen");
  let drawnForPx = 0;
  document.getElementById("no-activity").hidden = !days.some(
    (day) => day.watched_s && !Object.keys(ACTIVITIES).some((name) => day[name]),
  );
  draw(
    document.getElementById("on-paper"),
    Math.min(PAPER_PX / days.length, COLUMN_PX.most),
    PAPER,
  );
  new ResizeObserver(() => {
    const widthPx = onScreen.clientWidth;
    if (!widthPx || widthPx === drawnForPx) return;
    drawnForPx = widthPx;
    const leastPx = matchMedia("(pointer: coarse)").matches
      ? COLUMN_PX.leastForFinger
      : COLUMN_PX.least;
    draw(
      onScreen,
      Math.min(Math.max((widthPx - 1) / days.length, leastPx), COLUMN_PX.most),
      SCREEN,
    );
    onScreen.scrollLeft = onScreen.scrollWidth;
  }).observe(document.getElementById("day-by-day"));
}
