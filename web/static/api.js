// Requests to the server. A failure is an Error whose message can be shown to a nurse.

const token = document.querySelector('meta[name="csrf-token"]').content;
export const mayAct = document.body.dataset.mayAct === "yes";
export const bedPath = (id) => `/beds/${encodeURIComponent(id)}`;

export async function request(path, options = {}) {
  let response;
  try {
    response = await fetch(path, { ...options, signal: AbortSignal.timeout(8000) });
  } catch {
    throw new Error("The server does not answer.");
  }
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Error(body.error ?? `The server refused (${response.status}).`);
}

export const get = async (path) => (await request(path)).json();

export async function post(path, values = {}) {
  const headers = { "Content-Type": "application/json", "X-CSRFToken": token };
  await request(path, { method: "POST", headers, body: JSON.stringify(values) });
  document.dispatchEvent(new Event("acted"));
}

// With no bed, the action is for the whole ward.
export const act = (bed, action, values) =>
  post(`/api/v1${bed ? bedPath(bed) : "/ward"}/${action}`, values);

let toastTimer;

export function toast(text) {
  const element = document.getElementById("toast");
  Object.assign(element, { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 6000);
}

export const actOrTell = (...what) => act(...what).catch((error) => toast(`Not done. ${error.message}`));
