// A station's beds: what they are called, and the one ward that a screen may be kept to.

// With `?ward=` in its address, a screen shows, sounds and pauses that ward alone.
export const onlyWard = new URLSearchParams(location.search).get("ward");
export const wardQuery = (ward = onlyWard) => (ward ? `?${new URLSearchParams({ ward })}` : "");

// Gives each bed a `name` for its tile, which is short unless its ward has two of it, and a `title`.
export function nameBeds(beds) {
  const short = (bed) => (bed.node ? bed.id.slice(bed.node.length + 1) : bed.id);
  const key = (bed) => `${bed.ward}\n${short(bed)}`;
  const counts = new Map();
  for (const bed of beds) counts.set(key(bed), (counts.get(key(bed)) ?? 0) + 1);
  for (const bed of beds) {
    bed.name = counts.get(key(bed)) > 1 ? bed.id : short(bed);
    bed.title = bed.node && !onlyWard ? `${bed.ward}, ${bed.name}` : bed.name;
  }
}
