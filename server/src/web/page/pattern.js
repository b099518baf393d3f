// A pattern's size in each encoding, and its LZ77 and LZ78 phrases.

import { ask } from "./api.js";
import { counted, element, faint, number } from "./dom.js";
import { Encode, types } from "./messages.js";
import { decode } from "./protobuf.js";
import { shown } from "./text.js";

const SHOWN_PHRASES = 120;
const SHOWN_PHRASE_BYTES = 40;

/** A failure here is told in the panel, and leaves the hits alone. */
export async function patternPanel(raw, signal) {
  const content = await ask(Encode, { pattern: raw }, signal).then(
    ({ encodings }) => describe(raw, encodings),
    (error) => element("p", { class: "faint" }, `Not shown: ${error.message}.`),
  );
  const heading = element("h2", {}, "The pattern ", faint(counted(raw.length, "byte")));
  const attributes = { id: "encodings", class: "card", "aria-label": "The pattern" };
  return element("aside", attributes, heading, element("div", { class: "padded" }, content));
}

function describe(raw, encodings) {
  const parse = (name) =>
    decode(types["lzseek.v1.Pattern"], encodings.find((it) => it.name === name).pattern)[name];
  return [
    sizes(encodings),
    phraseList("LZ77", raw, lz77Phrases(parse("lz77"))),
    phraseList("LZ78", raw, lz78Phrases(parse("lz78"))),
    element("p", { class: "faint" }, "A tinted phrase repeats earlier bytes."),
  ];
}

function sizes(encodings) {
  const all = encodings.map((it) => it.wireBytes);
  const rows = encodings.map(({ name, wireBytes }) =>
    element(
      "tr",
      wireBytes === Math.min(...all) ? { class: "least" } : {},
      element("th", { scope: "row" }, name === "raw" ? "Raw" : name.toUpperCase()),
      element("td", { "aria-hidden": true }, bar(wireBytes / Math.max(...all))),
      element("td", {}, number(wireBytes)),
    ),
  );
  return element("table", {}, element("caption", {}, "Bytes on the wire"), rows);
}

function bar(fraction) {
  const made = element("div", { class: "bar" });
  made.style.width = `${100 * fraction}%`;
  return made;
}

/** On the wire a run of literals is one step, but each is a phrase. */
function lz77Phrases({ distances, lengths }) {
  return lengths.flatMap((length, step) =>
    distances[step] === 0
      ? Array(length).fill({ length: 1 })
      : { length, origin: `${counted(length, "byte")} from ${number(distances[step])} back` },
  );
}

function lz78Phrases({ prefixes }) {
  const phrases = [{ length: 0 }];
  for (const prefix of prefixes) {
    const origin = prefix > 0 && `Phrase ${number(prefix)} and one more byte`;
    phrases.push({ length: phrases[prefix].length + 1, origin });
  }
  return phrases.slice(1);
}

function phraseList(name, raw, phrases) {
  let end = 0;
  const items = phrases.slice(0, SHOWN_PHRASES).map(({ length, origin }) => {
    const bytes = raw.subarray(end, (end += length));
    const attributes = origin ? { class: "copy", title: origin } : { title: "A new byte" };
    const cut = length > SHOWN_PHRASE_BYTES && faint(`… ${counted(length, "byte")}`);
    return element("li", attributes, shown(bytes.subarray(0, SHOWN_PHRASE_BYTES)), cut);
  });
  const hidden = phrases.length - items.length;
  return element(
    "section",
    {},
    element("h3", {}, `${name} `, faint(counted(phrases.length, "phrase"))),
    element("ol", { class: "phrases", "aria-label": `${name} phrases` }, items),
    hidden > 0 && element("p", { class: "faint" }, `and ${number(hidden)} more`),
  );
}
