// A tap does what the finger aimed at, and does it once. Two rules see to that:
//
// 1. A guarded button that has just appeared, moved, changed its meaning or been pressed is dimmed,
//    and ignores presses. Nobody can have read it yet.
// 2. The second half of a double tap on a guarded button is ignored, whatever now lies under the finger.
//
// A button is guarded once `setMeaning` is called for it. So are the bed page's, which act at once.
// Other buttons, such as those that open a dialog, are never dimmed: they ask `isSecondTap`.

const GUARDED = "[data-means], [data-do]";
// Longer than a double tap, and about the time that it takes to notice a change.
const SETTLE_MS = 700;
// The two halves of a double tap land within this distance.
const FINGER_PX = 40;
// A smaller shift leaves the same button under the finger.
const SHIFT_PX = 10;

// By button: its meaning and its place when they last changed, and the time of that.
const states = new WeakMap();
let lastTap = null;

// `meaning` is any text that differs when a press would do something else.
export function setMeaning(button, meaning) {
  if (button.dataset.means !== meaning) button.dataset.means = meaning;
}

// Whether the browser counts this click as the second of a double tap. The first tap may have put
// another button under the finger. Unlike rule 2, this holds after a tap on anything.
export const isSecondTap = (event) => event.detail > 1;

const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const isSettled = (button) => performance.now() - states.get(button)?.changedAt >= SETTLE_MS;

// Null if it is not shown.
function placeOf(button) {
  // Measuring would have a station lay out its tiles that are off the screen.
  if (button.hidden) return null;
  const { x, y, width, height } = button.getBoundingClientRect();
  if (!width || getComputedStyle(button).visibility === "hidden") return null;
  const onScreen = { x: x + width / 2, y: y + height / 2 };
  return { onScreen, onPage: { x: onScreen.x + scrollX, y: onScreen.y + scrollY } };
}

// Scrolling is the nurse's own doing. It leaves a tile in its place on the page, and the banner in its place on the screen.
const hasMoved = (from, to) =>
  Math.min(distance(from.onScreen, to.onScreen), distance(from.onPage, to.onPage)) > SHIFT_PX;

// To be called whenever the page has been redrawn, and several times a second.
export function watchButtons() {
  const buttons = [...document.querySelectorAll(GUARDED)];
  for (const button of buttons) {
    const [before, place, meaning] = [states.get(button), placeOf(button), button.dataset.means];
    const same =
      place && before?.place && before.meaning === meaning && !hasMoved(before.place, place);
    states.set(button, { place, meaning, changedAt: same ? before.changedAt : performance.now() });
  }
  for (const button of buttons) {
    const dimmed = String(!isSettled(button));
    if (button.getAttribute("aria-disabled") !== dimmed) {
      button.setAttribute("aria-disabled", dimmed);
    }
  }
}

function onClick(event) {
  const button = event.target.closest?.(GUARDED);
  // A press of a key has no place.
  const tap = event.detail ? { x: event.clientX, y: event.clientY, at: event.timeStamp } : null;
  const repeats =
    tap && lastTap && tap.at - lastTap.at < SETTLE_MS && distance(tap, lastTap) < FINGER_PX;
  if (button) watchButtons();
  if (repeats || (button && !isSettled(button))) {
    // This starts no new wait, so that a nurse who keeps tapping does get through.
    event.preventDefault();
    event.stopPropagation();
  } else if (button) {
    lastTap = tap;
    states.get(button).changedAt = performance.now();
    button.setAttribute("aria-disabled", "true");
  }
}
document.addEventListener("click", onClick, { capture: true });
