// The bed page's advice on the picture. The server sends none while the patient gives concern.

import { make } from "./words.js";

const card = document.getElementById("advice");
const list = card.querySelector("ul");

// `bed` is null while the ward is lost.
export function showAdvice(bed) {
  // A fault of the whole picture has the same advice for both rates.
  const texts = [...new Set(bed?.advice.map(({ text }) => text))];
  card.hidden = !texts.length;
  if (list.textContent !== texts.join("")) {
    list.replaceChildren(...texts.map((text) => make("li", text)));
  }
}
