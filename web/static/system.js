// The engineer's page.

import { post } from "./api.js";
import "./station.js";

const [button, result] = ["reload", "reload-result"].map((id) => document.getElementById(id));
const UNKNOWN =
  "Not confirmed: the new settings may be in force, or the old. Look in the audit log, or reload again.";

button.onclick = async () => {
  result.textContent = "Reloading.";
  try {
    await post("/api/v1/reload");
    result.textContent = "The new settings are in force. The audit log lists what changed.";
  } catch (error) {
    result.textContent = `${error.unsure ? UNKNOWN : "The old settings stay."}\n${error.message}`;
  }
};
