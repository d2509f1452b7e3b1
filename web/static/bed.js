// The bed page.

import { showAdvice } from "./advice.js";
import { mayAct } from "./api.js";
import { showControls } from "./controls.js";
import { showHistory } from "./history.js";
import { follow } from "./station.js";
import { tileKeeper } from "./tile.js";

const id = document.body.dataset.bed;
const showTiles = tileKeeper(document.getElementById("tiles"));
let showPicture = null;

follow((snapshot) => {
  const bed = snapshot?.beds.find((each) => each.id === id) ?? null;
  showTiles(bed && [bed]);
  showControls(bed, snapshot?.beds, snapshot?.ward);
  showAdvice(bed);
  showPicture?.(bed, snapshot?.beds);
  if (!bed) return;
  const changes = JSON.stringify([
    bed.alarms.map((a) => [a.id, a.active, a.acknowledged]),
    !bed.standby,
  ]);
  showHistory(bed.stay, snapshot.ward.timezone, {
    limits: bed.limits,
    hasFeed: Boolean(bed.contact),
    changes,
  });
});

if (mayAct) import("./picture.js").then((picture) => (showPicture = picture.showPicture));
