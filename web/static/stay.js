// The history of a stay that may be over.

import { post } from "./api.js";
import { showHistory } from "./history.js";
import { follow } from "./station.js";
import { showStrip } from "./strip.js";

const { stay, admitted, over, linked } = document.getElementById("stay").dataset;
const [button, dialog, outcome] = ["delete-clips", "withdraw-dialog", "withdrawn"].map((id) =>
  document.getElementById(id),
);
const error = dialog.querySelector(".error");
// What the address asks to be shown. It waits for the ward's time zone.
let toShow = JSON.parse(linked);

follow((snapshot) => {
  if (!snapshot) return;
  const zone = snapshot.ward.timezone;
  const bed = snapshot.beds.find((each) => each.stay === stay);
  showHistory(stay, zone, { hasFeed: Boolean(bed?.contact), isOver: Boolean(over) });
  if (toShow) showStrip(toShow.event, zone, toShow.at_ms);
  toShow = null;
  // Consent can be withdrawn before the first clip, and from a station, which holds none itself.
  if (admitted && outcome.hidden && snapshot.beds.some(({ clips }) => clips)) button.hidden = false;
});

button.onclick = () => {
  error.hidden = true;
  dialog.show();
};
dialog.querySelector("[data-close]").onclick = () => dialog.close();
dialog.querySelector("form").onsubmit = async (event) => {
  event.preventDefault();
  try {
    await post(`/ui/stays/${stay}/delete-clips`);
    dialog.close();
    document.getElementById("clip").close();
    [button.hidden, outcome.hidden] = [true, false];
    document.dispatchEvent(new Event("charted"));
  } catch (refusal) {
    const textContent = `${refusal.unsure ? "Not confirmed" : "Not done"}. ${refusal.message}`;
    Object.assign(error, { textContent, hidden: false });
  }
};
