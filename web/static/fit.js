// Fits the alarms into the banner. Each is shown whole or not at all, and a button opens the whole list.

import { setPriority, setText } from "./words.js";

// The open list takes room from the tiles, so it closes when nobody has touched it for this long.
const OPEN_MS = 30_000;

const [list, more] = ["alarm-list", "more"].map((id) => document.getElementById(id));
let open = false;
let closing;
let fitted = "";

function chipsBeyondTheEdge() {
  const edge = list.getBoundingClientRect().right + 1;
  return [...list.children].filter((chip) => chip.getBoundingClientRect().right > edge);
}

// Tries the alarms at full size, then all but the first in small, and then leaves the last ones out.
function fit() {
  const chips = [...list.children];
  open &&= chips.length > 1;
  for (const chip of chips) chip.classList.remove("beyond");
  list.className = open ? "open" : "";
  more.hidden = !open;
  if (!open && chipsBeyondTheEdge().length) {
    list.className = "crowded";
    more.hidden = false;
  }
  const beyond = chipsBeyondTheEdge();
  for (const chip of beyond) chip.classList.add("beyond");
  setText(more, open ? "Show less" : beyond.length ? `+${beyond.length} more` : "Show all");
  more.setAttribute("aria-expanded", open);
  // It takes the look of the most urgent alarm that it stands for.
  setPriority(more, beyond[0]?.dataset.priority);
  more.className = !beyond.length ? "" : beyond[0].classList.contains("ended") ? "ended" : "alarm";
  fitted = contents();
}

// All that the fit depends on.
const contents = () =>
  [
    list.clientWidth,
    ...[...list.children].map((chip) => chip.dataset.id + chip.textContent),
  ].join();

// To be called when the list may have changed.
export function fitChips() {
  if (contents() !== fitted) fit();
}

function setOpen(wanted) {
  clearTimeout(closing);
  if (wanted) closing = setTimeout(setOpen, OPEN_MS, false);
  if (open === wanted) return;
  open = wanted;
  fit();
}

more.onclick = () => setOpen(!open);
for (const event of ["pointerdown", "keydown", "wheel"]) {
  list.addEventListener(event, () => setOpen(open), { passive: true });
}
addEventListener("resize", fitChips);
