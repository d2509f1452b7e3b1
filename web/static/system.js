// The engineer's page.

import { post } from "./api.js";
import "./station.js";

const result = document.getElementById("reload-result");

document.getElementById("reload").onclick = () =>
  post("/api/v1/reload").then(
    () => (result.textContent = "The new settings are in force. The audit log lists what changed."),
    (refusal) => (result.textContent = `The old settings stay.\n${refusal.message}`),
  );
