// Printing, which must not stop the alarm. While a script's Print dialog is open, the browser
// stops that page and every page that it opened or was opened by. So a copy prints, in a window
// that has no tie to this one.

import { mayOpenPage } from "./leaving.js";

const WIDTH_PX = 1000;

const button = document.querySelector("[data-print]");

function printCopy() {
  if (!mayOpenPage()) return;
  const address = new URL(location);
  address.searchParams.set("paper", "");
  // Where the browser allows, the window leaves the banner in view.
  const banner = document.querySelector(".top").offsetHeight;
  const top = screenY + outerHeight - innerHeight + banner;
  open(address, "_blank", `noopener,popup,left=${screenX},top=${top},width=${Math.min(WIDTH_PX, innerWidth)},height=${innerHeight - 2 * banner}`);
}

button?.addEventListener("click", printCopy);
document.addEventListener("keydown", (event) => {
  if (!button || !(event.ctrlKey || event.metaKey) || event.key?.toLowerCase() !== "p") return;
  event.preventDefault();
  if (!event.repeat) printCopy();
});
