// The count and the hits of an exact pattern.

import { ask, gather } from "./api.js";
import { toUtf8, unescape } from "./bytes.js";
import { counted, element, faint, notice, number, strong, timed } from "./dom.js";
import { card, hitList, limitOf, row, runs } from "./hits.js";
import { Count, Locate, LongestPrefix } from "./messages.js";
import { patternPanel } from "./pattern.js";
import { shown } from "./text.js";

/** To find the first hits a server may have to list them all. Of more than this, any will do. */
const MOST_ORDERED = 1_000_000;
const LINES = { before: 0, after: 0, maxBytes: 120 };

export async function search(place, signal) {
  const raw = place.escapes ? unescape(place.q) : toUtf8(place.q);
  if (raw.length === 0) {
    const words = "Every byte counts, spaces and punctuation too. Hits appear as you type.";
    return { status: [], content: [notice("Find any exact text", words)] };
  }
  const question = { index: place.index, pattern: { raw } };
  const [[{ count }, counting], panel] = await Promise.all([
    timed(ask(Count, question, signal)),
    patternPanel(raw, signal),
  ]);
  if (count === 0) {
    const prefix = await ask(LongestPrefix, question, signal);
    const status = [strong("No hits"), faint(` in ${counting}`)];
    return { status, content: [nearestMiss(raw, prefix), panel] };
  }

  const [limit, areFirst] = [limitOf(place), count <= MOST_ORDERED];
  const listing = { ...question, limit: areFirst ? 0 : limit, ordered: true, lines: LINES };
  // A stream that has no more is read to its end, which leaves its connection open.
  const most = areFirst && count > limit ? limit : Infinity;
  const [hits, locating] = await timed(gather(Locate, listing, "hits", signal, most));
  const isPartial = hits.length < count;
  const which = isPartial ? `${areFirst ? "the first " : ""}${number(hits.length)} of them ` : "";
  const times = ` counted in ${counting}, ${which}listed in ${locating}`;
  const cards = runs(hits, (a, b) => a.document === b.document).map((together) =>
    card(together[0].document, rows(place, together, raw.length)),
  );
  const status = [strong(counted(count, "hit")), faint(times)];
  return { status, content: [hitList(place, cards, isPartial), panel] };
}

function nearestMiss(raw, { length, count }) {
  if (length === 0) return notice("Nothing matches", "Not even the first byte occurs.");
  const prefix = element("code", {}, shown(raw.subarray(0, length)));
  const words = ["The longest start that occurs is ", prefix, `, with ${counted(count, "hit")}.`];
  return notice("Nothing matches", ...words);
}

/** Hits that show the same stretch of their document share a row. */
function rows(place, hits, length) {
  const isSame = ({ lines: a }, { lines: b }) =>
    a.offset === b.offset && a.text.length === b.text.length;
  return runs(hits, isSame).map((together) => {
    const marks = together.map(({ offset }) => ({ start: offset, end: offset + length }));
    return row(place, together[0], together[0].lines, marks);
  });
}
