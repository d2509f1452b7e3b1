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
  // A proxy that gives up answers 502 or 504, though the request may have got through.
  throw response.status >= 500
    ? unanswered(why)
    : Object.assign(new Error(why), { status: response.status, current: body.current });
}

export const get = async (path) => (await request(path)).json();

// A field's length limit can cut an emoji in half, and the server refuses half a character.
const mended = (_, value) =>
  typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value;

// The server carries out a request once, however often it comes with the same key.
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

const underWay = new Map();

// While a request is under way, the same one is not sent again, but shares its outcome.
export function post(path, values = {}, key = newKey()) {
  const body = JSON.stringify(values, mended);
  const same = `${path} ${body}`;
  if (!underWay.has(same)) {
    const headers = {
      "Content-Type": "application/json",
      "X-CSRFToken": token,
      "Idempotency-Key": key,
    };
    const sent = request(path, { method: "POST", headers, body }).then((response) => {
      document.dispatchEvent(new Event("acted"));
      return response;
    });
    underWay.set(
      same,
      sent.finally(() => underWay.delete(same)),
    );
  }
  return underWay.get(same);
}

// With no bed, the action is for the whole ward.
export const act = (bed, action, values, key) =>
  post(`/api/v1${bed ? bedPath(bed) : "/ward"}/${action}${bed ? "" : wardQuery()}`, values, key);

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
