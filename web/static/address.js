// The day, the filters and the page of a history. They are in the address, so a reload or a link keeps them.

// Those of these values that the address has.
export const asked = (...names) =>
  new URLSearchParams(
    [...new URLSearchParams(location.search)].filter(
      ([name, value]) => value && names.includes(name),
    ),
  );

// Any change goes back to the first page, unless it names another. An empty value is taken out.
export function ask(changes, state = null) {
  const address = new URL(location);
  for (const [name, value] of Object.entries({ before: null, show: null, at: null, ...changes })) {
    if (value) address.searchParams.set(name, value);
    else address.searchParams.delete(name);
  }
  history.replaceState(state, "", address);
  document.dispatchEvent(new Event("asked"));
}
