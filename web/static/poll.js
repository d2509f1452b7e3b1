// Polls the ward from a worker, whose timers a browser does not slow in a background tab.
// Short requests leave the browser's few connections free, however many tabs are open.

const EVERY_MS = 500;
const GIVE_UP_MS = 2000;
const TICK_MS = 250;

const path = new URLSearchParams(location.search).get("path") === "sounding" ? "sounding" : "live";
let timer;
let asked = 0;

async function poll() {
  clearTimeout(timer);
  const turn = ++asked;
  let news;
  try {
    const response = await fetch(`/ui/${path}${location.search}`, {
      signal: AbortSignal.timeout(GIVE_UP_MS),
    });
    news = response.ok
      ? { status: 200, snapshot: await response.json() }
      : { status: response.status };
  } catch {
    news = { status: 0 };
  }
  if (turn !== asked) return;
  postMessage(news);
  timer = setTimeout(poll, EVERY_MS);
}

self.onmessage = poll;
setInterval(() => postMessage({}), TICK_MS);
poll();
