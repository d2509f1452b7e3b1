// The history of a stay that may be over.

import { post, toast } from "./api.js";
import { showHistory } from "./history.js";
import { follow } from "./station.js";

const { stay } = document.getElementById("stay").dataset;
follow((snapshot) => snapshot && showHistory(stay, snapshot.ward.timezone));

document.getElementById("delete-clips").onclick = () =>
  post(`/ui/stays/${stay}/delete-clips`).then(
    () => location.reload(),
    (error) => toast(`Not done. ${error.message}`),
  );
