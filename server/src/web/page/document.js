// A window of a document, which may be far too long to fetch whole.

import { ask, gather } from "./api.js";
import { characterStart, concat, printable } from "./bytes.js";
import { counted, element, faint, notice, number, strong } from "./dom.js";
import { Extract, ListDocuments } from "./messages.js";
import { urlOf } from "./place.js";
import { LINE_FEED, shownLines } from "./text.js";

const WINDOW_BYTES = 16384;

/** A window's last character may reach this far past its end. */
const SLACK_BYTES = 3;

export function urlOfHit(place, { document, offset, line }, length) {
  const from = Math.max(0, offset - WINDOW_BYTES / 2);
  return urlOf({ ...place, doc: document, hit: offset, length, from, line, anchor: offset });
}

export async function read(place, signal) {
  const { index, doc } = place;
  const listing = await ask(ListDocuments, { index, pageSize: 1, pageToken: doc }, signal);
  const [{ name, size } = {}] = listing.documents;
  if (name !== doc) throw new Error(`the index has no document named "${printable(doc)}"`);
  if (size === 0) return { status: [], content: [notice("This document is empty")] };

  const from = place.from < size ? place.from : Math.max(0, size - WINDOW_BYTES);
  const to = Math.min(from + WINDOW_BYTES, size);
  const range = { index, document: doc, offset: from, length: WINDOW_BYTES + SLACK_BYTES };
  const bytes = concat(await gather(Extract, range, "data", signal));

  // Both ends move past a split character, so that neighbouring windows still meet.
  const start = from > 0 ? characterStart(bytes, 0) : 0;
  const text = bytes.subarray(start, characterStart(bytes, to - from));
  const stretch = { text, offset: from + start, cutStart: from > 0, cutEnd: to < size };
  const marks = place.length > 0 ? [{ start: place.hit, end: place.hit + place.length }] : [];
  const lineAt = lineFinder(place, from, bytes);
  const firstLine = lineAt(from);
  const label = (row, offset) => (firstLine ? String(firstLine + row) : `@${offset}`);
  const lines = element("div", { class: "card lines" }, shownLines(stretch, marks, label));
  if (to - from === size) return { status: [faint(counted(size, "byte"))], content: [lines] };

  const link = (words, isUseful, from, anchor) => {
    const href = urlOf({ ...place, from, anchor, line: lineAt(anchor) });
    return element("a", { class: "button", ...(isUseful && { href }) }, words);
  };
  const pages = [
    link("Start", from > 0, 0, from),
    link("Earlier", from > 0, Math.max(0, from - WINDOW_BYTES), from),
    link("Later", to < size, to, to),
    link("End", to < size, size - WINDOW_BYTES, to),
  ];
  const extent = `Bytes ${number(from)} to ${number(to)}`;
  const status = [strong(extent), faint(` of ${counted(size, "byte")}`)];
  return { status, content: [lines], pages };
}

/** Gives the line at an offset in the window, or 0 if none in the window is known. */
function lineFinder(place, from, bytes) {
  const lineFeedsBefore = (offset) =>
    bytes.subarray(0, offset - from).filter((byte) => byte === LINE_FEED).length;
  const { line, anchor } = from === 0 ? { line: 1, anchor: 0 } : place;
  const isKnown = line > 0 && anchor >= from && anchor <= from + bytes.length;
  return (offset) => (isKnown ? line - lineFeedsBefore(anchor) + lineFeedsBefore(offset) : 0);
}
