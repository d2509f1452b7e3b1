// A station's page: the tiles under the names of their wards.

import { wardQuery } from "./place.js";
import { tileKeeper } from "./tile.js";
import { fromTemplate, setText } from "./words.js";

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
  return (snapshot) => {
    if (!snapshot) return wards.forEach(({ showTiles }) => showTiles(null));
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
      if (holder.children[place] !== section) holder.insertBefore(section, holder.children[place] ?? null);
      const ours = snapshot.ward.nodes.filter((node) => node.ward === name).map(({ id }) => id);
      const lost = snapshot.ward.alarms.filter(({ kind, node }) => kind === "node_lost" && ours.includes(node));
      setText(section.querySelector("span"), lost.map(({ node, detail }) => `${node}: ${detail}`).join(" "));
      showTiles(snapshot.beds.filter((bed) => bed.ward === name));
    });
  };
}
