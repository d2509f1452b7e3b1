// A station's page: the tiles under the names of their wards.

import { wardQuery } from "./place.js";
import { tileKeeper } from "./tile.js";
import { fromTemplate, setText } from "./words.js";

const GAP = 6;
// A tile's width to its height, and the size at which the page scrolls rather than shrink it more.
const SHAPE = 1.85;
const LEAST = { width: 300, height: 165 };

// Gives the tiles the largest size at which every ward is on the screen.
function arrangeWards(holder) {
  const heightOf = (selector) =>
    [...document.querySelectorAll(selector)].reduce((sum, part) => sum + part.offsetHeight, 0);
  const counts = [...holder.querySelectorAll(".tiles")].map((tiles) => tiles.children.length);
  if (!counts.length) return;
  // A heading's margins are under three gaps.
  const room =
    innerHeight - heightOf(".top, footer, #verdict, #wards .ward") - 3 * GAP * (counts.length + 1);
  const widthOf = (columns) => (holder.clientWidth + GAP) / columns - GAP;
  const rowOf = (columns) => Math.floor(widthOf(columns) / SHAPE);
  const fits = (columns) =>
    counts.reduce((rows, count) => rows + Math.ceil(count / columns), 0) * (rowOf(columns) + GAP) <=
    room;
  let columns = 1;
  while (!fits(columns) && widthOf(columns + 1) >= LEAST.width) columns++;
  holder.style.setProperty("--columns", columns);
  holder.style.setProperty("--row", `${fits(columns) ? rowOf(columns) : LEAST.height}px`);
}

function sectionFor(ward) {
  const section = fromTemplate("ward");
  const link = section.querySelector("a");
  link.textContent = ward ?? "Not yet heard";
  if (ward) link.href = `/${wardQuery(ward)}`;
  return { section, showTiles: tileKeeper(section.querySelector(".tiles")) };
}

// Keeps a section for each ward in `holder`, in the order of the nodes. Null blanks them all.
export function wardKeeper(holder) {
  const wards = new Map();
  let arranged = "";
  addEventListener("resize", () => arrangeWards(holder));
  for (const bar of document.querySelectorAll(".top, #verdict")) {
    new ResizeObserver(() => arranged && arrangeWards(holder)).observe(bar);
  }
  return (snapshot) => {
    if (!snapshot) {
      for (const { showTiles } of wards.values()) showTiles(null);
      return;
    }
    const names = [...new Set(snapshot.ward.nodes.map((node) => node.ward))];
    for (const [name, { section, showTiles }] of wards) {
      if (!names.includes(name)) {
        showTiles([]);
        section.remove();
        wards.delete(name);
      }
    }
    names.forEach((name, place) => {
      if (!wards.has(name)) wards.set(name, sectionFor(name));
      const { section, showTiles } = wards.get(name);
      if (holder.children[place] !== section) {
        holder.insertBefore(section, holder.children[place] ?? null);
      }
      const ours = snapshot.ward.nodes.filter((node) => node.ward === name).map(({ id }) => id);
      const lost = snapshot.ward.alarms.filter(
        ({ kind, node }) => kind === "node_lost" && ours.includes(node),
      );
      setText(
        section.querySelector("span"),
        lost.map(({ node, detail }) => `${node}: ${detail}`).join(" "),
      );
      showTiles(snapshot.beds.filter((bed) => bed.ward === name));
    });
    const layout = JSON.stringify([names, snapshot.beds.map((bed) => bed.ward)]);
    if (layout !== arranged) {
      arranged = layout;
      arrangeWards(holder);
    }
  };
}
