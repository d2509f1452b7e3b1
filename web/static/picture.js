// The live picture, and drawing the face and chest regions on it by mouse, touch or keyboard.

import { act, bedPath, request } from "./api.js";
import { make, reasonText, setText } from "./words.js";

const EVERY_MS = 300;
const FIND_MS = 40_000;
const LEAST_SIDE = 16;
// A label needs this share of the picture's height.
const LABEL_SHARE = 0.08;
const RATE_OF = { face: "heart", chest: "resp" };

const [card, toggle, area, form, save, reset, find] = [
  "picture-card",
  "show-picture",
  "picture",
  "regions",
  "save-regions",
  "reset-regions",
  "find-regions",
].map((id) => document.getElementById(id));
const image = area.querySelector("img");
const error = form.querySelector(".error");
const fields = (region) => [...form.elements[region]];

let bed = null;
// The other beds under this camera.
let others = [];
let size = null;
let edited = false;
// The regions in use when the nurse began to change them.
let seen = null;
let fetching = false;
let findUntil = 0;

const tell = (text) => Object.assign(error, { textContent: text, hidden: !text });

function boxOf(region) {
  const box = fields(region).map((field) => field.valueAsNumber);
  return box.some(Number.isNaN) ? null : box;
}

// Without the size of the picture, which is filled in by itself when the first one comes.
const boxesInUse = () => bed.regions && { face: bed.regions.face, chest: bed.regions.chest };

function setBox(region, box) {
  for (const [at, field] of fields(region).entries()) field.value = box?.[at] ?? "";
}

function paint() {
  save.disabled = !edited || !size;
  for (const region of Object.keys(RATE_OF)) {
    const [element, box] = [area.querySelector(`.${region}`), boxOf(region)];
    element.hidden = !box || !size || image.hidden;
    if (!element.hidden) place(element, box, size, isUpperOf(box, Object.keys(RATE_OF).map(boxOf)));
  }
  document
    .getElementById("other-boxes")
    .replaceChildren(...(image.hidden ? [] : others.flatMap(boxesOf)));
}

const middleOf = (box) => box[1] + box[3] / 2;
const isUpperOf = (box, boxes) =>
  boxes.every((other) => !other || middleOf(box) <= middleOf(other));

function place(element, box, within, isUpper) {
  ["left", "top", "width", "height"].forEach((side, at) => {
    element.style[side] = `${(100 * box[at]) / within[at % 2]}%`;
  });
  // Its label lies outside it, on the side away from the bed's other region if there is room.
  const [above, below] = [box[1], within[1] - box[1] - box[3]].map(
    (room) => room > LABEL_SHARE * within[1],
  );
  element.classList.toggle("label-below", below && (!above || !isUpper));
  element.classList.toggle("label-inside", !above && !below);
  return element;
}

function boxesOf({ name, regions }) {
  return Object.keys(RATE_OF)
    .filter((region) => regions[region])
    .map((region) => {
      const element = place(
        make("div", "", "box other"),
        regions[region],
        regions.size ?? size,
        isUpperOf(regions[region], [regions.face, regions.chest]),
      );
      element.append(make("span", `${name} ${region}`));
      return element;
    });
}

function seek(words, until = 0) {
  findUntil = until;
  find.disabled = until > 0;
  setText(document.getElementById("found"), words);
}

// The face may still move to where the pulse is, until the nurse takes over.
function propose(found) {
  if (found) {
    for (const region of Object.keys(RATE_OF)) setBox(region, found[region]);
    edited = true;
  }
  const words = "Is this the baby? Check both boxes, then press Use these regions.";
  const none = "Nothing was found. Wait until the baby is still, or draw the regions.";
  if (performance.now() > findUntil) seek(found ? words : none);
  else if (found) seek(words, findUntil);
}

find.onclick = () =>
  seek("Looking for breathing. Keep hands out of the cot.", performance.now() + FIND_MS);

async function fetchPictures() {
  fetching = true;
  while (!card.hidden) {
    try {
      if (!document.hidden) {
        const response = await request(`/ui${bedPath(bed.id)}/picture${findUntil ? "?find" : ""}`);
        if (findUntil) propose(JSON.parse(response.headers.get("Found")));
        const old = image.src;
        image.src = URL.createObjectURL(await response.blob());
        URL.revokeObjectURL(old);
        size = response.headers.get("Full-Size").split("x").map(Number);
        if (image.hidden) tell("");
        image.hidden = false;
      }
    } catch (failure) {
      // The search was refused, and the reason stays on show.
      if (findUntil && !failure.unsure) seek(failure.message);
      // An old picture must not pass for a live one.
      image.hidden = true;
      tell(failure.message);
    }
    paint();
    await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
  }
  image.hidden = true;
  fetching = false;
}

toggle.onclick = () => {
  card.hidden = !card.hidden;
  toggle.ariaExpanded = String(!card.hidden);
  edited = false;
  seek("");
  if (!card.hidden) card.scrollIntoView();
  if (!fetching) fetchPictures();
};

function pointOf(event) {
  const { left, top, width, height } = area.getBoundingClientRect();
  const shares = [(event.clientX - left) / width, (event.clientY - top) / height];
  return shares.map((share, at) => Math.round(Math.min(1, Math.max(0, share)) * size[at]));
}

area.onpointerdown = (down) => {
  if (!size || image.hidden) return;
  const [region, from] = [form.elements.drawing.value, pointOf(down)];
  seek("");
  area.setPointerCapture(down.pointerId);
  area.onpointermove = (move) => {
    const to = pointOf(move);
    const sides = from.map((start, at) => Math.abs(to[at] - start));
    // A stray tap draws nothing.
    if (Math.min(...sides) < LEAST_SIDE) return;
    setBox(region, [...from.map((start, at) => Math.min(start, to[at])), ...sides]);
    edited = true;
    paint();
  };
};
area.onlostpointercapture = () => (area.onpointermove = null);

form.oninput = ({ target }) => {
  edited ||= target.type === "number";
  if (target.type === "number") seek("");
  paint();
};

function send(regions) {
  seek("");
  act(bed.id, "regions", { ...regions, if_unchanged: { regions: seen } }).then(
    () => {
      edited = false;
      tell("");
    },
    (refusal) => {
      if (refusal.status !== 409) return tell(refusal.message);
      seen = boxesInUse();
      tell(
        "Not done yet. The regions in use have just changed, by another screen or with the baby. Press again to replace them.",
      );
    },
  );
}

form.onsubmit = (event) => {
  event.preventDefault();
  for (const region of Object.keys(RATE_OF)) {
    if (!boxOf(region) && fields(region).some((field) => field.value)) {
      fields(region)
        .find((field) => !field.value)
        .focus();
      return tell(
        `A number of the ${region} is missing. Fill it in, or empty all four to remove the region.`,
      );
    }
  }
  send({ face: boxOf("face"), chest: boxOf("chest"), size });
};
reset.onclick = () => send({});

export function showPicture(now, beds) {
  bed = now ?? bed;
  if (now) {
    others = beds.filter((other) => other !== now && other.camera === now.camera && other.regions);
  }
  toggle.disabled = !bed;
  if (bed && !edited) seen = boxesInUse();
  if (card.hidden) return;
  setText(document.getElementById("picture-patient"), bed.patient?.name ?? "");
  for (const [region, rate] of Object.entries(RATE_OF)) {
    const value = now?.[`${rate}_rate`];
    const words = value ? `${Math.round(value)} a minute` : reasonText(now?.[`${rate}_reason`]);
    document.getElementById(`${region}-quality`).value = now?.[`${rate}_quality`] ?? 0;
    setText(
      document.getElementById(`${region}-signal`),
      edited ? `${words} (regions in use)` : words,
    );
    if (!edited && size) {
      const drawnOn = bed.regions.size ?? size;
      setBox(
        region,
        bed.regions[region]?.map((v, at) => Math.floor((v * size[at % 2]) / drawnOn[at % 2])),
      );
    }
  }
  reset.hidden = !bed.drawn;
  paint();
}
