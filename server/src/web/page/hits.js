// The list of what a search found: a card for each document, and a row for each stretch of it.

import { urlOfHit } from "./document.js";
import { element, number } from "./dom.js";
import { urlOf } from "./place.js";
import { shownLines, shownName } from "./text.js";

const MAX_LIMIT = 1000;

export const limitOf = (place) => Math.min(Math.max(place.limit, 1), MAX_LIMIT);

export function hitList(place, cards, hasMore) {
  const limit = Math.min(limitOf(place) * 4, MAX_LIMIT);
  const more = element("a", { href: urlOf({ ...place, limit }), class: "button" }, "Show more");
  const attributes = { id: "hits", "aria-label": "Hits" };
  return element("section", attributes, cards, hasMore && limit > limitOf(place) && more);
}

export function card(document, rows) {
  return element("article", { class: "card" }, element("h2", {}, shownName(document)), rows);
}

/** Shows `lines`, and opens the document at the first of `marks`, which starts on `line`. */
export function row(place, { document, line }, lines, marks) {
  const [{ start, end }] = marks;
  const href = urlOfHit(place, { document, offset: start, line }, end - start);
  const shown = shownLines(lines, marks, (row) => String(lines.firstLine + row));
  return element("a", { class: "hit lines", href, title: `Byte ${number(start)}` }, shown);
}

/** Cuts `items` into runs of neighbours that are alike. */
export function runs(items, areAlike) {
  const all = [];
  for (const item of items) {
    if (all.length > 0 && areAlike(all.at(-1)[0], item)) all.at(-1).push(item);
    else all.push([item]);
  }
  return all;
}
