// Printing, which must not stop the alarm. While a script's Print dialog is open, the browser
// stops that page and every page that it opened or was opened by. So a copy prints, in a window
// that has no tie to this one.

import { mayOpenPage } from "./leaving.js";
import { wardQuery } from "./place.js";

const button = document.querySelector("[data-print]");
// The preview of a page of tiles would cover their alarms with old numbers, so those pages print the handover.
const ofTiles = ["ward", "bedside"].includes(document.body.dataset.page);

function printCopy() {
  if (!mayOpenPage()) return;
  const address = new URL(button ? location : `/handover${wardQuery()}`, location);
  address.searchParams.set("paper", "");
  // A window with no tie cannot be placed from here. It is told where the banner ends, and moves below that.
  const bannerPx = document.querySelector(".top").offsetHeight;
  const top = screenY + outerHeight - innerHeight + bannerPx;
  address.hash = new URLSearchParams({
    left: screenX,
    top,
    width: innerWidth,
    height: innerHeight - bannerPx,
  });
  open(address, "_blank", "noopener,popup");
}

button?.addEventListener("click", printCopy);
// On any other page, these keys open the browser's own dialog, which does not stop the page.
document.addEventListener("keydown", (event) => {
  const prints = (event.ctrlKey || event.metaKey) && event.key?.toLowerCase() === "p";
  if (!prints || !(button || ofTiles)) return;
  event.preventDefault();
  if (!event.repeat) printCopy();
});
