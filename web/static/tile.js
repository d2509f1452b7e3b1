// One bed's tile.

import { bedPage, mayAct } from "./api.js";
import { blankContact, showContact } from "./contact.js";
import { statusOf } from "./status.js";
import { setMeaning } from "./steady.js";
import { Sweep, unpack } from "./sweep.js";
import { acknowledge } from "./verdict.js";
import { countdown, fromTemplate, make, reasonText, setPriority, setText } from "./words.js";

// Seconds across the tile, and the least span from bottom to top, in the waveform's own units.
const SWEEPS = { heart: [5, 1], resp: [20, 0.6] };
const RATE_ALARMS = {
  heart: ["bradycardia", "tachycardia"],
  resp: ["apnea", "resp_low", "resp_high"],
};
// In an apnea, these reasons for a blank would read as "it is only the picture".
const EXCUSES = ["too_noisy", "no_texture", "weak_signal", "searching"];

// The waveforms that this tab's last page was showing, by stay.
let carried = {};
try {
  carried = JSON.parse(sessionStorage.waves);
} catch {
  // There was none.
}

// The bottom line grows with its words, and the numbers above make room for it.
const statusSizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    target.parentElement.style.setProperty("--status", `${target.offsetHeight}px`);
  }
});

function whyBlank(bed, rate) {
  const reason = bed[`${rate}_reason`];
  const apnea = bed.alarms.some(({ kind, active }) => active && kind === "apnea");
  return rate === "resp" && apnea && EXCUSES.includes(reason)
    ? "No breaths seen"
    : reasonText(reason);
}

export class Tile {
  constructor(id) {
    this.id = id;
    this.element = fromTemplate("tile");
    this.element.dataset.bed = id;
    this.find = (selector) => this.element.querySelector(selector);
    this.find(".bed").href = bedPage(id);
    this.sweeps = {};
    for (const [rate, scale] of Object.entries(SWEEPS)) {
      this.sweeps[rate] = new Sweep(this.find(`.${rate} canvas`), ...scale);
    }
    statusSizer.observe(this.find(".status"));
    this.find("button").ariaLabel = `Acknowledge ${id}`;
    this.find("button").onclick = () => acknowledge(id, this.find(".bed").textContent, this.shown);
  }

  remove() {
    for (const sweep of Object.values(this.sweeps)) sweep.close();
    statusSizer.unobserve(this.find(".status"));
    this.element.remove();
  }

  show(bed) {
    const { alarms } = bed;
    setText(this.find(".bed"), document.body.dataset.page === "ward" ? bed.name : bed.title);
    const patient = this.find(".patient");
    const doubt = alarms.some(({ kind }) => kind === "confirm_patient") ? "Unconfirmed: " : "";
    setText(patient, doubt + (bed.patient?.name ?? "Nobody admitted"));
    patient.classList.toggle("none", !bed.patient);
    const pause = bed.muted_s;
    setText(this.find(".paused"), pause === null ? "" : `Muted ${countdown(pause)}`);
    for (const rate of ["heart", "resp"]) {
      const alarm = alarms.find(({ kind, active }) => active && RATE_ALARMS[rate].includes(kind));
      // A count of breaths, or the last rate of a lost pulse, takes the number's place. The rate
      // within a short burst of breaths would reassure.
      const told = alarms.find(
        ({ kind, active, detail }) => active && detail && RATE_ALARMS[rate].includes(kind),
      );
      if (told) this.showRate(rate, null, told.detail, 0, told, { ofAlarm: true });
      else
        this.showRate(
          rate,
          bed[`${rate}_rate`],
          whyBlank(bed, rate),
          bed[`${rate}_quality`],
          alarm,
        );
      setText(
        this.find(`.${rate} .limits`),
        bed.limits ? `${bed.limits[`${rate}_low`]}–${bed.limits[`${rate}_high`]}` : "",
      );
    }
    showContact(this.find(".contact"), bed);
    this.showAdvice(bed.advice);
    this.showWaves(bed);
    this.showStatus(alarms[0], statusOf(bed));
    this.shown = alarms.filter((alarm) => !alarm.acknowledged);
    this.find("button").hidden = !this.shown.length || !mayAct;
    setMeaning(
      this.find("button"),
      this.shown
        .map(({ id }) => id)
        .sort()
        .join(),
    );
  }

  showLost() {
    for (const rate of ["heart", "resp"]) this.showRate(rate, null, "No data", 0);
    blankContact(this.find(".contact"));
    this.showAdvice([]);
    this.stay = null;
    for (const sweep of Object.values(this.sweeps)) sweep.clear();
    this.showStatus(null, { style: "notice", parts: [{ words: "Not monitored here" }] });
    setText(this.find(".paused"), "");
    this.find("button").hidden = true;
  }

  showRate(rate, value, reason, quality, alarm, { ofAlarm = false } = {}) {
    const number = this.find(`.${rate} .rate`);
    setText(number, value === null ? "--" : String(Math.round(value)));
    number.className = value === null ? "rate blank" : alarm ? "rate alarm" : "rate";
    setPriority(number, alarm?.priority);
    const words = this.find(`.${rate} .reason`);
    setText(words, reason);
    words.classList.toggle("alarm", ofAlarm);
    setPriority(words, ofAlarm ? alarm.priority : null);
    const bars = this.find(`.${rate} .quality`);
    const lit = Math.round(4 * quality);
    bars.ariaLabel = `Signal quality ${lit} of 4`;
    for (const [at, bar] of [...bars.children].entries()) bar.classList.toggle("on", at < lit);
  }

  // The most important for each rate. The bed's page has it all, in full.
  showAdvice(advice) {
    for (const rate of ["heart", "resp"]) {
      setText(
        this.find(`.${rate} .advice`),
        advice.find((each) => each.rate === rate)?.brief ?? "",
      );
    }
  }

  showWaves(bed) {
    if (bed.stay !== this.stay || !bed.waves) {
      for (const sweep of Object.values(this.sweeps)) sweep.clear();
      [this.stay, this.waveTime] = [bed.stay, -Infinity];
      const before = carried[bed.stay];
      delete carried[bed.stay];
      // Only if it joins on to the seconds that the server still has.
      if (before && Math.abs(bed.waves?.[0]?.time_s - before.waveTime) < 3) {
        this.waveTime = before.waveTime;
        for (const rate in this.sweeps) this.sweeps[rate].restore(before[rate]);
      }
    }
    for (const second of (bed.waves ?? []).filter(({ time_s }) => time_s > this.waveTime)) {
      this.sweeps.heart.add(unpack(second.pulse));
      this.sweeps.resp.add(unpack(second.breath));
      this.waveTime = second.time_s;
    }
  }

  // The frame takes the look of the bed's `first` alarm, if it has one.
  showStatus(first, { style, parts }) {
    setPriority(this.element, first?.priority);
    this.element.classList.toggle("has-ended", first?.active === false);
    this.find(".status").className = `status ${style}`;
    const said = JSON.stringify(parts);
    if (said === this.said) return;
    this.said = said;
    const elements = parts.map((part, place) =>
      make(
        part.strong || !place ? "strong" : "span",
        part.words,
        place && part.style === "ended" ? "ended" : "",
      ),
    );
    this.find(".status .words").replaceChildren(...elements.flatMap((element) => [element, " "]));
  }
}

// Keeps a tile for each bed in `holder`, in the order of the YAML. Null blanks them all.
export function tileKeeper(holder) {
  const tiles = new Map();
  addEventListener("pagehide", () => {
    for (const { stay, waveTime, sweeps } of tiles.values()) {
      if (stay) {
        carried[stay] = { waveTime, heart: sweeps.heart.recent(), resp: sweeps.resp.recent() };
      }
    }
    const newest = Math.max(...Object.values(carried).map(({ waveTime }) => waveTime));
    sessionStorage.waves = JSON.stringify(carried, (_, value) =>
      value?.waveTime < newest - 10 ? undefined : value,
    );
  });
  return (beds) => {
    if (!beds) {
      for (const tile of tiles.values()) tile.showLost();
      return;
    }
    const ids = new Set(beds.map(({ id }) => id));
    for (const [id, tile] of tiles) {
      if (!ids.has(id)) {
        tile.remove();
        tiles.delete(id);
      }
    }
    beds.forEach((bed, place) => {
      if (!tiles.has(bed.id)) tiles.set(bed.id, new Tile(bed.id));
      const tile = tiles.get(bed.id);
      if (holder.children[place] !== tile.element) {
        holder.insertBefore(tile.element, holder.children[place] ?? null);
      }
      tile.show(bed);
    });
  };
}
