// The lines that match a search with switches or a filter, in order of name.

import { replies } from "./api.js";
import { characters, fromUtf8, printable, toUtf8, unescape } from "./bytes.js";
import { counted, element, faint, notice, number, strong, timed } from "./dom.js";
import { card, hitList, limitOf, row, runs } from "./hits.js";
import { GREP_CASE_INSENSITIVE, GREP_REPORT_COUNTS, Grep } from "./messages.js";
import { patternPanel } from "./pattern.js";
import { LINE_FEED } from "./text.js";

const LINE_BYTES = 300;

const globsOf = (place) => place.files.split(/\s+/).filter(Boolean);

export const needsGrep = (place) =>
  Boolean(place.regex || place.icase || place.word || globsOf(place).length);

export async function grep(place, index, signal) {
  const raw = !place.regex && (place.escapes ? unescape(place.q) : toUtf8(place.q));
  const question = {
    index: place.index,
    patterns: [raw ? literal(raw) : place.q],
    multiline: raw ? raw.includes(LINE_FEED) : Boolean(place.q.match(/\\./gs)?.includes("\\n")),
    ...((place.icase || index?.foldCase) && { case: GREP_CASE_INSENSITIVE }),
    word: place.word > 0,
    globs: globsOf(place),
    // The page can show any bytes, and an exact search finds them too.
    text: true,
    findMatches: true,
  };
  const listing = { ...question, maxLineBytes: LINE_BYTES, limit: limitOf(place) };
  const [[found, took], panel] = await Promise.all([
    timed(readAll(listing, signal)),
    raw ? patternPanel(raw, signal) : [],
  ]);
  const time = faint(` in ${took}`, found.notice && `. ${printable(found.notice)}`);
  if (found.entries.length === 0) {
    const nothing = notice("Nothing matches", "No line matches with these switches and files.");
    return { status: [strong("No lines"), time], content: [nothing, panel].flat() };
  }

  const documents = runs(found.entries, (a, b) => a.document === b.document);
  const cards = documents.map((entries) => {
    const rows = entries.map((entry) => row(place, entry, entry.lines, entry.marks));
    return card(entries[0].document, rows);
  });
  const lines = found.entries.length;
  const first = `The first ${counted(lines, "line")}`;
  const summary = element("span", {}, found.truncated ? strong(first) : total(lines, cards.length));
  // Counting reads everything, so the lines do not wait for it, and a slow index is spared it.
  if (found.truncated && !found.notice) {
    const listed = faint(`, the first ${number(lines)} of them listed`);
    const tell = (all) => summary.replaceChildren(all, listed);
    countAll(question, signal).then(tell, () => {});
  }
  const list = hitList(place, cards, found.truncated);
  return { status: [summary, time], content: [list, panel].flat() };
}

/** A regular expression for exactly these bytes, which need not be UTF-8. */
function literal(raw) {
  const atoms = Array.from(characters(raw), ([, start, end]) =>
    end - start === 1 && raw[start] >= 0x80
      ? `(?-u:\\x${raw[start].toString(16)})`
      : `\\x{${fromUtf8(raw.subarray(start, end)).codePointAt(0).toString(16)}}`,
  );
  return atoms.join("");
}

async function readAll(request, signal) {
  const found = { entries: [], truncated: false, notice: "" };
  for await (const reply of replies(Grep, request, signal)) {
    found.entries.push(...reply.parts.flatMap(entriesOf));
    found.truncated ||= reply.truncated;
    found.notice ||= reply.notice;
  }
  return found;
}

function entriesOf(part) {
  const { document, bytesBefore, bytesAfter } = part;
  let [textEnd, matchesEnd] = [0, 0];
  return part.lines.map((line, at) => {
    const text = part.text.subarray(textEnd, (textEnd += part.lengths[at]));
    const offset = part.offsets[at] + bytesBefore;
    const marks = Array.from({ length: part.entryMatches[at] ?? 0 }, () => {
      const start = part.offsets[at] + part.matchStarts[matchesEnd];
      return { start, end: start + part.matchLengths[matchesEnd++] };
    });
    // A row needs a place to open its document at.
    if (marks.length === 0) marks.push({ start: offset, end: offset });
    const cuts = { cutStart: bytesBefore > 0, cutEnd: bytesAfter > 0 };
    return { document, line, marks, lines: { text, offset, firstLine: line, ...cuts } };
  });
}

async function countAll(question, signal) {
  const request = { ...question, report: GREP_REPORT_COUNTS, findMatches: false };
  let [lines, documents] = [0, 0];
  for await (const { parts } of replies(Grep, request, signal)) {
    lines += parts.reduce((sum, part) => sum + part.selectedCount, 0);
    documents += parts.length;
  }
  return total(lines, documents);
}

const total = (lines, documents) =>
  strong(`${counted(lines, "line")} from ${counted(documents, "document")}`);
