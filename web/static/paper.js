// The copy for the printer: prints itself, and then gets out of the way of the ward's page.

// A dialog that held the script for this long has been answered. A tablet's may not hold it at all.
const ANSWERED_MS = 500;
// A copy that was forgotten must not go on covering the ward's page.
const FORGOTTEN_MS = 120_000;

let closing;

function printAndClose() {
  clearTimeout(closing);
  const began = performance.now();
  print();
  closing = setTimeout(() => close(), performance.now() - began > ANSWERED_MS ? 0 : FORGOTTEN_MS);
}

// Where the browser allows, this leaves the ward's banner in view.
const place = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
if (place.height) {
  resizeTo(place.width, place.height);
  moveTo(place.left, place.top);
}

document.getElementById("print").onclick = printAndClose;
document.getElementById("close").onclick = () => close();
addEventListener("load", () => setTimeout(printAndClose));
