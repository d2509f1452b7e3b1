// The ward view and the bedside view: tiles, as large as the screen allows.

import { onlyWard } from "./place.js";
import { follow } from "./station.js";
import { tileKeeper } from "./tile.js";
import { wardKeeper } from "./wards.js";

const GAP = 6;
// A tile reads best at this width to height, and not at all below this size.
const SHAPE = 1.85;
const LEAST = { width: 270, height: 140 };
// A tile among others is at most this high for its width. The bedside view's fills the screen.
const TALLEST = 0.8;

const holder = document.getElementById("tiles");
const only = document.body.dataset.bed;
const showTiles = tileKeeper(holder);
const showWards = only ? null : wardKeeper(document.getElementById("wards"));
let count = 0;

function arrange() {
  const around = [".top", "footer", ".bedside-buttons", "#verdict"].map(
    (part) => document.querySelector(part)?.offsetHeight ?? 0,
  );
  const room = innerHeight - around.reduce((sum, height) => sum + height) - (only ? 10 : 2);
  let best = null;
  for (let columns = 1; columns <= count; columns++) {
    const rows = Math.ceil(count / columns);
    const width = (holder.clientWidth + GAP) / columns - GAP;
    if (best && width < LEAST.width) break;
    const height = Math.min((room + GAP) / rows - GAP, only ? Infinity : width * TALLEST);
    const size = Math.min(width / SHAPE, height);
    if (!best || size > best.size) best = { columns, height, size };
  }
  if (!best) return;
  holder.style.setProperty("--columns", best.columns);
  holder.style.setProperty("--row", `${Math.floor(Math.max(best.height, LEAST.height))}px`);
}

follow((snapshot) => {
  // A station's page goes by ward, unless it is kept to one.
  const grouped = snapshot?.ward.nodes && !only && !onlyWard;
  if (grouped || !snapshot) showWards?.(snapshot);
  if (grouped) return;
  const beds = snapshot?.beds.filter((bed) => !only || bed.id === only);
  showTiles(beds);
  if (beds && beds.length !== count) {
    count = beds.length;
    arrange();
  }
});
addEventListener("resize", arrange);
// Neither the banner nor the bar for a verdict may cover a tile.
for (const bar of document.querySelectorAll(".top, #verdict")) {
  new ResizeObserver(arrange).observe(bar);
}

document
  .getElementById("full-screen")
  ?.addEventListener("click", () =>
    document.fullscreenElement
      ? document.exitFullscreen()
      : document.documentElement.requestFullscreen?.(),
  );
