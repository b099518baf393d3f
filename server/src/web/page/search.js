// The count and the hits of a pattern.

import { ask, gather } from "./api.js";
import { toUtf8, unescape } from "./bytes.js";
import { urlOfHit } from "./document.js";
import { counted, element, faint, notice, number, strong, timed } from "./dom.js";
import { Count, Locate, LongestPrefix } from "./messages.js";
import { patternPanel } from "./pattern.js";
import { urlOf } from "./place.js";
import { shown, shownLines, shownName } from "./text.js";

const MAX_HITS = 1000;
const LINES = { before: 0, after: 0, maxBytes: 120 };

export async function search(place, signal) {
  const raw = place.escapes ? unescape(place.q) : toUtf8(place.q);
  if (raw.length === 0) {
    const words = "Every byte counts, spaces and punctuation too. Hits appear as you type.";
    return { status: [], content: [notice("Find any exact text", words)] };
  }
  const question = { index: place.index, pattern: { raw } };
  const limit = Math.min(Math.max(place.limit, 1), MAX_HITS);
  const listing = { ...question, limit, ordered: true, lines: LINES };
  const [[{ count }, counting], [hits, locating], panel] = await Promise.all([
    timed(ask(Count, question, signal)),
    timed(gather(Locate, listing, "hits", signal)),
    patternPanel(raw, signal),
  ]);

  if (hits.length === 0) {
    const prefix = await ask(LongestPrefix, question, signal);
    const status = [strong("No hits"), faint(` in ${counting}`)];
    return { status, content: [nearestMiss(raw, prefix), panel] };
  }
  const isPartial = hits.length < count;
  const listed = `${isPartial ? `${number(hits.length)} of them ` : ""}listed in ${locating}`;
  const more = urlOf({ ...place, limit: Math.min(limit * 4, MAX_HITS) });
  const list = element(
    "section",
    { id: "hits", "aria-label": "Hits" },
    runs(hits, (a, b) => a.document === b.document).map((it) => card(place, it, raw.length)),
    isPartial && limit < MAX_HITS && element("a", { href: more, class: "button" }, "Show more"),
  );
  const status = [strong(counted(count, "hit")), faint(` counted in ${counting}, ${listed}`)];
  return { status, content: [list, panel] };
}

function nearestMiss(raw, { length, count }) {
  if (length === 0) return notice("Nothing matches", "Not even the first byte occurs.");
  const prefix = element("code", {}, shown(raw.subarray(0, length)));
  const words = ["The longest start that occurs is ", prefix, `, with ${counted(count, "hit")}.`];
  return notice("Nothing matches", ...words);
}

/** The hits in one document. Those that show the same stretch of it share a row. */
function card(place, hits, length) {
  const isSame = ({ lines: a }, { lines: b }) =>
    a.offset === b.offset && a.text.length === b.text.length;
  const rows = runs(hits, isSame).map((together) => {
    const [first] = together;
    const marks = together.map(({ offset }) => ({ start: offset, end: offset + length }));
    const lines = shownLines(first.lines, marks, (row) => String(first.lines.firstLine + row));
    const title = `Byte ${number(first.offset)}`;
    return element("a", { class: "hit lines", href: urlOfHit(place, first, length), title }, lines);
  });
  const heading = element("h2", {}, shownName(hits[0].document));
  return element("article", { class: "card" }, heading, rows);
}

/** Cuts `items` into runs of neighbours that are alike. */
function runs(items, areAlike) {
  const all = [];
  for (const item of items) {
    if (all.length > 0 && areAlike(all.at(-1)[0], item)) all.at(-1).push(item);
    else all.push([item]);
  }
  return all;
}
