// A clip of an alarm, played a picture at a time beside the waveforms of the same seconds.

import { get, request, toast } from "./api.js";
import { clipCharts } from "./charts.js";
import { follow } from "./station.js";
import { make, setText } from "./words.js";

const EVERY_MS = 150;

const dialog = document.getElementById("clip");
const [image, slider, play, time] = ["img", "input", "[data-play]", "output"].map((part) =>
  dialog.querySelector(part),
);
const chartHolder = dialog.appendChild(make("div", "", "chart"));
let zone = "UTC";
let playing = false;
let charts = null;
// Counts the times that a clip was opened, so that the player of an earlier one stops.
let opened = 0;

follow((snapshot) => (zone = snapshot?.ward.timezone ?? zone));

function setPlaying(now) {
  playing = now;
  setText(play, playing ? "Pause" : "Play");
}

const atEnd = () => slider.valueAsNumber >= Number(slider.max);

// Where a clip lies in time, from the headers of one of its pictures.
function placeOf({ headers }) {
  const [startMs, lengthS, alarmS] = ["Start-Ms", "Length", "Alarm"].map((name) =>
    Number(headers.get(`Clip-${name}`)),
  );
  return { stay: headers.get("Clip-Stay"), startMs, lengthS, alarmS };
}

async function showWaves({ stay, startMs, lengthS, alarmS }, turn) {
  const spanMs = [startMs, startMs + 1000 * Math.max(lengthS, alarmS + 1)];
  const [start, end] = spanMs.map((timeMs) => new Date(timeMs).toISOString());
  const waves = await get(`/ui/stays/${stay}/waves?${new URLSearchParams({ start, end })}`).catch(
    (error) => error,
  );
  if (turn !== opened) return;
  if (!waves.time_ms?.length) {
    return setText(chartHolder, waves.message ?? "No waveforms are stored for that time.");
  }
  const seek = (timeMs) => (slider.value = (timeMs - startMs) / 1000);
  charts?.close();
  charts = clipCharts(chartHolder, waves, { spanMs, alarmMs: startMs + 1000 * alarmS, zone, seek });
}

async function run(id, turn) {
  let [shown, place, last] = [null, null, performance.now()];
  while (dialog.open && turn === opened) {
    const now = performance.now();
    if (playing) slider.value = slider.valueAsNumber + (now - last) / 1000;
    last = now;
    if (shown !== slider.value) {
      shown = slider.value;
      const response = await request(`/ui/clips/${id}/picture?at=${shown}`);
      const picture = await response.blob();
      if (turn !== opened) return;
      URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(picture);
      // A clip grows for half a minute after its alarm.
      if (placeOf(response).lengthS !== place?.lengthS) showWaves(placeOf(response), turn);
      place = placeOf(response);
      slider.max = place.lengthS;
      const fromS = Math.round(shown - place.alarmS);
      setText(
        time,
        fromS ? `${Math.abs(fromS)} s ${fromS < 0 ? "before" : "after"} the alarm` : "At the alarm",
      );
    }
    if (atEnd()) setPlaying(false);
    charts?.point(place.startMs + 1000 * shown);
    await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
  }
}

export function showClip(id, title) {
  const turn = ++opened;
  setText(dialog.querySelector("h2"), title);
  dialog.querySelector("a")?.setAttribute("href", `/ui/clips/${id}/video`);
  image.removeAttribute("src");
  charts?.close();
  charts = null;
  chartHolder.replaceChildren();
  slider.value = 0;
  setPlaying(true);
  dialog.show();
  run(id, turn).catch((error) => {
    if (turn !== opened) return;
    dialog.close();
    toast(error.message);
  });
}

play.onclick = () => {
  if (!playing && atEnd()) slider.value = 0;
  setPlaying(!playing);
};
