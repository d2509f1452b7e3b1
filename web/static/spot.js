// The spot check: this phone's camera to mean colours, which the server measures.

import "./station.js";
import { act, newKey, post } from "./api.js";
import { reasonText, setText } from "./words.js";

// The trace that is sent must stay under the server's limit on a request.
const KEPT_MS = 18_000;
const ROW_MS = 45;
const ASK_MS = 1500;
// The trace is judged again and again, which gives noise many chances at a line. So a rate must be
// found a second time, this much later, in fresh seconds.
const AGAIN_MS = [8500, 15_000];
const AGREE = 8;
const GIVE_UP_MS = 40_000;
// A node of an earlier release records a pulse at the time of saving. That will do for this long.
const FRESH_S = 60;
const [WIDTH, HEIGHT] = [160, 120];
const WHY = {
  no_skin: "No skin is seen.",
  NotAllowedError:
    "The camera is not allowed. Give this page permission in the browser, and start again.",
  NotFoundError: "This device has no camera.",
};

const [form, view, result, start, keep] = ["spot", "view", "result", "start", "keep"].map((id) =>
  document.getElementById(id),
);
const [video, plot] = ["video", "canvas"].map((name) => form.querySelector(name));
const scratch = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT });
const grab = scratch.getContext("2d", { willReadFrequently: true });

// Mean red, green and blue within the oval, and the brightness well outside it.
function colours(site) {
  grab.imageSmoothingQuality = "high";
  grab.drawImage(video, 0, 0, WIDTH, HEIGHT);
  const { data } = grab.getImageData(0, 0, WIDTH, HEIGHT);
  const sums = [0, 0, 0, 0];
  let [inside, outside] = [0, 0];
  for (let at = 0; at < WIDTH * HEIGHT; at++) {
    const off = Math.hypot(((at % WIDTH) / WIDTH - 0.5) / 0.2, (at / WIDTH / HEIGHT - 0.5) / 0.3);
    if (off < 1) {
      inside++;
      for (let colour = 0; colour < 3; colour++) sums[colour] += data[4 * at + colour];
    } else if (off > 1.8 && site === "face") {
      outside++;
      sums[3] += data[4 * at + 1];
    }
  }
  return sums.map((sum, at) => Math.round((100 * sum) / (at < 3 ? inside : outside || 1)));
}

function draw(rows, column) {
  const recent = rows.filter(([time]) => time > rows.at(-1)[0] - 6000);
  const values = recent.map((row) => row[column]);
  const [low, high, pen] = [Math.min(...values), Math.max(...values), plot.getContext("2d")];
  pen.clearRect(0, 0, plot.width, plot.height);
  pen.beginPath();
  Object.assign(pen, { strokeStyle: getComputedStyle(plot).color, lineWidth: 2 });
  for (const row of recent) {
    pen.lineTo((row[0] - recent[0][0]) / 10, 5 + (110 * (row[column] - low)) / (high - low || 1));
  }
  pen.stroke();
}

// Calls `take` for each of the camera's pictures, until the camera is put away.
// The promise never resolves. It rejects if `take` fails, which the browser would tell nobody.
function eachPicture(take) {
  return new Promise((_, reject) => {
    const next = (now, details) => {
      if (!video.srcObject) return;
      try {
        take(now, details);
        video.requestVideoFrameCallback(next);
      } catch (error) {
        console.error(error);
        reject(new Error(`The spot check failed in this browser. Tell the engineer: ${error}`));
      }
    };
    video.requestVideoFrameCallback(next);
  });
}

async function measure(site, profile) {
  let rows = [];
  const failure = eachPicture((now, { captureTime }) => {
    const time = Math.round(captureTime ?? now);
    if (!rows.length || time - rows.at(-1)[0] >= ROW_MS) {
      rows = [...rows.filter(([then]) => then > time - KEPT_MS), [time, ...colours(site)]];
      draw(rows, site === "face" ? 2 : 1);
    }
  });
  let why = "No picture came.";
  const found = [];
  for (const until = performance.now() + GIVE_UP_MS; performance.now() < until; ) {
    await Promise.race([failure, new Promise((resolve) => setTimeout(resolve, ASK_MS))]);
    if (rows.length < 2 || performance.now() - rows.at(-1)[0] > ASK_MS) continue;
    const sent = rows.map(([time, ...levels]) => [time - rows[0][0], ...levels]);
    let answer;
    try {
      answer = await (await post("/ui/spot-check", { site, profile, rows: sent })).json();
    } catch (error) {
      // A busy server is asked again, since measuring changes nothing.
      if (!error.unsure) throw error;
      why = error.message;
      continue;
    }
    const { heart_rate, reason } = answer;
    if (heart_rate) {
      const now = rows.at(-1)[0];
      const recurs = ([then, rate]) =>
        now - then > AGAIN_MS[0] &&
        now - then < AGAIN_MS[1] &&
        Math.abs(rate - heart_rate) <= AGREE;
      if (found.some(recurs)) return heart_rate;
      found.push([now, heart_rate]);
      why = "It came and went.";
      setText(result, "Nearly there. Keep still.");
      continue;
    }
    why = WHY[reason] ?? `${reasonText(reason)}.`;
    setText(result, `${why} Keep still.`);
  }
  throw new Error(`No pulse was found. ${why}`);
}

// Returns what the Save button does. However often that is pressed, the pulse is entered once.
function saver(rate, site) {
  const [measuredAt, measuredOn] = [performance.now(), Date.now()];
  const send = (more) =>
    act(
      document.body.dataset.bed,
      "spot-check",
      { heart_rate: rate, site, stay: form.dataset.stay, ...more },
      key,
    );
  let key = newKey();

  async function save() {
    // The first clock stops while a phone sleeps, and the second may be set back.
    const seconds_ago = Math.max(performance.now() - measuredAt, Date.now() - measuredOn) / 1000;
    try {
      await send({ seconds_ago });
    } catch (error) {
      if (error.unsure) throw error;
      key = newKey();
      if (!error.message.startsWith("seconds_ago")) throw error;
      if (seconds_ago > FRESH_S) throw new Error("It was measured too long ago. Measure again.");
      await send();
    }
  }

  return async () => {
    keep.disabled = start.disabled = true;
    const words = await save().then(
      () => {
        keep.hidden = true;
        return "Saved.";
      },
      (error) =>
        `${error.unsure ? "Not confirmed: press Save again." : "Not saved."} ${error.message}`,
    );
    setText(result, `Pulse ${rate} a minute. ${words}`);
    keep.disabled = start.disabled = false;
  };
}

form.onsubmit = async (event) => {
  event.preventDefault();
  const site = form.elements.site.value;
  if (!isSecureContext) {
    return setText(result, "A browser lends its camera only over HTTPS. Ask the engineer.");
  }
  if (!video.requestVideoFrameCallback) {
    return setText(result, "This browser is too old for the spot check. Update it.");
  }
  [keep.hidden, start.disabled] = [true, true];
  setText(result, "Measuring. Keep still.");
  let track;
  try {
    video.srcObject = await navigator.mediaDevices.getUserMedia({
      video: { facingMode: "environment" },
    });
    [track] = video.srcObject.getVideoTracks();
    if (site === "fingertip") {
      await track.applyConstraints({ advanced: [{ torch: true }] }).catch(() => {});
    }
    view.hidden = false;
    scrollTo(0, 0);
    await video.play();
    const rate = await measure(site, form.elements.profile.value);
    setText(result, `Pulse ${rate} a minute`);
    keep.hidden = false;
    keep.onclick = saver(rate, site);
  } catch (error) {
    setText(result, WHY[error.name] ?? error.message);
  }
  track?.stop();
  [video.srcObject, view.hidden, start.disabled] = [null, true, false];
  (keep.hidden ? result : keep).scrollIntoView({ block: "nearest" });
};
