// Keeps the screen from sleeping and the tab from being frozen, and says so if it cannot.

const notice = document.getElementById("may-sleep");
let held = null;

async function stayAwake() {
  if (document.hidden || (held && !held.released)) return;
  try {
    held = await navigator.wakeLock.request("screen");
    held.onrelease = () => (notice.hidden = false);
    notice.hidden = true;
  } catch {
    // Over plain HTTP there is no wake lock at all.
    notice.hidden = false;
  }
}

// iOS grants it only within a tap.
for (const event of ["click", "touchend", "visibilitychange"]) {
  document.addEventListener(event, stayAwake, { capture: true });
}
stayAwake();
navigator.locks?.request("cotwatch", { mode: "shared" }, () => new Promise(() => {}));
