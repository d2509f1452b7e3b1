// Keeps a page from being left while the server cannot send the next one.
// The browser would put its own error page there, which neither shows nor sounds anything.

const notice = document.getElementById("stay-here");
let reachable = true;
// Whether the browser may still be waiting for a page that was asked for in time.
let underWay = false;

function leave(event) {
  if (event.defaultPrevented) return;
  if (reachable) {
    underWay = true;
    return;
  }
  event.preventDefault();
  notice.hidden = false;
}

// Whether another page may be opened now. If not, the nurse is told why.
export function mayOpenPage() {
  notice.hidden = reachable;
  return reachable;
}

// `status` is that of the last poll, or 0 if it got no answer. `lost` is whether the screen has given the ward up.
export function tellConnection(status, lost) {
  // A server that refuses, as it does someone who is signed out, still sends pages that sound.
  const refuses = status >= 400 && status < 500;
  reachable = refuses || (status === 200 && !lost);
  document.documentElement.classList.toggle("unreachable", !reachable);
  if (reachable) {
    notice.hidden = true;
  } else if (lost && underWay) {
    underWay = false;
    window.stop();
  }
}

document.addEventListener("click", (event) => event.target.closest?.("a[href]") && leave(event));
document.addEventListener("submit", (event) => event.target.method !== "dialog" && leave(event));
document.addEventListener("keydown", (event) => {
  const reloads =
    event.key === "F5" || ((event.ctrlKey || event.metaKey) && event.key?.toLowerCase() === "r");
  if (reloads) leave(event);
});
