// The stretches of a pasted text that the index holds.

import { gather } from "./api.js";
import { characterStart, toUtf8 } from "./bytes.js";
import { urlOfHit } from "./document.js";
import { counted, element, faint, notice, number, size, strong, timed } from "./dom.js";
import { Spans } from "./messages.js";
import { shown, shownName } from "./text.js";

const MAX_SPANS = 1000;
const HITS_EACH = 3;
const SHOWN_TEXT_BYTES = 256 * 1024;
const SHOWN_SPAN_BYTES = 80;

export async function matchText(place, text, signal) {
  const raw = toUtf8(text);
  if (raw.length === 0) {
    const words = "Each stretch that occurs in the index is marked, with where it comes from.";
    return { status: [], content: [notice("See what a text shares with the index", words)] };
  }
  const minLength = Math.min(place.min, raw.length + 1);
  const request = { text: { raw }, minLength, maxHits: HITS_EACH, lineNumbers: true };
  const asking = gather(Spans, { index: place.index, ...request }, "spans", signal, MAX_SPANS + 1);
  const [found, took] = await timed(asking);
  if (found.length === 0) {
    const words = `No stretch of ${counted(place.min, "byte")} or more occurs in the index.`;
    const status = [strong("No spans"), faint(` in ${took}`)];
    return { status, content: [notice("Nothing matches", words)] };
  }

  const spans = found.slice(0, MAX_SPANS).map((it) => ({ ...it, end: it.start + it.length }));
  const isPartial = found.length > MAX_SPANS;
  // Past the last span that was kept, unmarked text would seem to have no match.
  const examined = raw.subarray(0, isPartial ? spans.at(-1).end : raw.length);
  const percent = Math.floor((100 * covered(spans)) / examined.length);
  const whole = isPartial ? `the text's first ${size(examined.length)}` : "the text";
  const status = [
    strong(`${isPartial ? "The first " : ""}${counted(spans.length, "span")}`),
    faint(` in ${took}, covering ${percent}% of ${whole}`),
  ];
  return { status, content: [markedText(examined, spans), spanList(place, raw, spans)] };
}

/** Spans may overlap, and their ends increase. */
function covered(spans) {
  const fresh = (span, at) => span.end - Math.max(span.start, spans[at - 1]?.end ?? 0);
  return spans.reduce((sum, span, at) => sum + fresh(span, at), 0);
}

const beginning = (bytes, length) => bytes.subarray(0, characterStart(bytes, length));

function markedText(bytes, marks) {
  const head = beginning(bytes, SHOWN_TEXT_BYTES);
  const heading = head.length < bytes.length ? `The text's first ${size(head.length)}` : "The text";
  const text = element("pre", { class: "padded" }, shown(head, { marks, keepsLayout: true }));
  return element("section", { id: "marked", class: "card" }, element("h2", {}, heading), text);
}

function spanList(place, raw, spans) {
  const items = spans.map(({ start, end, length, count, hits }) => {
    const excerpt = beginning(raw.subarray(start, end), SHOWN_SPAN_BYTES);
    const facts = `${counted(length, "byte")} at ${number(start)}, ${counted(count, "hit")}`;
    const link = (hit) =>
      element("a", { href: urlOfHit(place, hit, length) }, shownName(hit.document), `:${hit.line}`);
    const quoted = element("code", {}, shown(excerpt), excerpt.length < length && faint("…"));
    return element("li", { class: "padded" }, quoted, faint(facts), hits.map(link));
  });
  const attributes = { id: "spans", class: "card", "aria-label": "Spans" };
  return element("aside", attributes, element("h2", {}, "Spans"), element("ol", {}, items));
}
