// Requests to the server. A failure is an Error whose message can be shown to a nurse.

import { wardQuery } from "./place.js";

const token = document.querySelector('meta[name="csrf-token"]').content;
export const mayAct = document.body.dataset.mayAct === "yes";
export const bedPath = (id) => `/beds/${encodeURIComponent(id)}`;

export const bedPage = (id) => bedPath(id) + wardQuery();

// With no answer, an action may or may not have been carried out.
const unanswered = (message) => Object.assign(new Error(message), { unsure: true });

export async function request(path, options = {}) {
  let response;
  try {
    response = await fetch(path, { ...options, signal: AbortSignal.timeout(8000) });
  } catch {
    throw unanswered("The server does not answer.");
  }
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  const why = body.error ?? `The server refused (${response.status}).`;
  throw response.status === 503 ? unanswered(why) : new Error(why);
}

export const get = async (path) => (await request(path)).json();

export async function post(path, values = {}) {
  const headers = { "Content-Type": "application/json", "X-CSRFToken": token };
  const response = await request(path, { method: "POST", headers, body: JSON.stringify(values) });
  document.dispatchEvent(new Event("acted"));
  return response;
}

// With no bed, the action is for the whole ward.
export const act = (bed, action, values) =>
  post(`/api/v1${bed ? bedPath(bed) : "/ward"}/${action}${bed ? "" : wardQuery()}`, values);

let toastTimer;

export function toast(text) {
  const element = document.getElementById("toast");
  Object.assign(element, { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 6000);
}

// Resolves to whether it was done.
export const actOrTell = (...what) =>
  act(...what).then(
    () => true,
    (error) => void toast(`${error.unsure ? "Not confirmed" : "Not done"}. ${error.message}`),
  );
