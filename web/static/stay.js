// The history of a stay that may be over.

import { showHistory } from "./history.js";
import { follow } from "./station.js";

const { stay } = document.getElementById("stay").dataset;
follow((snapshot) => snapshot && showHistory(stay, snapshot.ward.timezone));
