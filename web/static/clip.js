// A clip of an alarm, played a picture at a time.

import { request, toast } from "./api.js";
import { setText } from "./words.js";

const EVERY_MS = 150;

const dialog = document.getElementById("clip");
const [image, slider, play, time] = ["img", "input", "[data-play]", "output"].map((part) => dialog.querySelector(part));

async function follow(id) {
  let [shown, last] = [null, performance.now()];
  while (dialog.open && dialog.dataset.id === id) {
    const now = performance.now();
    if (play.ariaPressed === "true") slider.value = slider.valueAsNumber + (now - last) / 1000;
    last = now;
    if (shown !== slider.value) {
      shown = slider.value;
      const response = await request(`/ui/clips/${id}/picture?at=${shown}`);
      URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(await response.blob());
      slider.max = response.headers.get("Clip-Length");
      const from = Math.round(shown - response.headers.get("Clip-Alarm"));
      setText(time, `${Math.abs(from)} s ${from < 0 ? "before" : "after"} the alarm`);
    }
    await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
  }
}

export function showClip(id, title) {
  dialog.dataset.id = id;
  setText(dialog.querySelector("h2"), title);
  dialog.querySelector("a")?.setAttribute("href", `/ui/clips/${id}/video`);
  image.removeAttribute("src");
  [slider.value, play.ariaPressed] = [0, "true"];
  dialog.show();
  follow(id).catch((error) => (dialog.close(), toast(error.message)));
}

play.onclick = () => (play.ariaPressed = String(play.ariaPressed !== "true"));
