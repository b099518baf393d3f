// Shows bytes as text, with some stretches marked.

import { characters, toUtf8 } from "./bytes.js";
import { element } from "./dom.js";

export const LINE_FEED = 10;

/**
 * The nodes for `bytes`, which start at `offset`. `marks` are { start, end } in the same terms, and
 * both increase. A character is marked if any of its bytes is, and more strongly under two marks.
 * With `keepsLayout`, tabs and line feeds act as such.
 */
export function shown(bytes, { offset = 0, marks = [], keepsLayout = false } = {}) {
  const runs = [];
  let [begun, ended] = [0, 0];
  for (let [text, start, end, isEscape] of characters(bytes)) {
    while (marks[begun]?.start < offset + end) begun += 1;
    while (marks[ended]?.end <= offset + start) ended += 1;
    const depth = Math.min(begun - ended, 2);
    if (keepsLayout && isEscape && text === "\\t") [text, isEscape] = ["\t", false];
    if (keepsLayout && isEscape && text === "\\n") [text, isEscape] = ["\n", false];

    if (runs.at(-1)?.depth !== depth) runs.push({ depth, pieces: [] });
    const { pieces } = runs.at(-1);
    if (pieces.at(-1)?.isEscape === isEscape) pieces.at(-1).text += text;
    else pieces.push({ text, isEscape });
  }
  return runs.flatMap(({ depth, pieces }) => {
    const nodes = pieces.map((it) =>
      it.isEscape ? element("span", { class: "escape" }, it.text) : it.text,
    );
    return depth ? element("mark", depth > 1 ? { class: "overlap" } : {}, nodes) : nodes;
  });
}

export const shownName = (name) => element("bdi", {}, shown(toUtf8(name)));

/**
 * A row for each line of `text`, which starts at `offset`. `label(row, offset)` gives what stands
 * beside it.
 */
export function shownLines({ text, offset, cutStart, cutEnd }, marks, label) {
  const rows = [];
  for (let start = 0, end; start < text.length; start = end) {
    end = text.indexOf(LINE_FEED, start) + 1 || text.length;
    const isEnded = text[end - 1] === LINE_FEED;
    const line = text.subarray(start, isEnded ? end - 1 : end);
    const last = offset + end - 1;
    const isEndMarked = isEnded && marks.some((mark) => mark.start <= last && last < mark.end);
    const code = element(
      "code",
      {},
      start === 0 && cutStart && cut(),
      shown(line, { offset: offset + start, marks, keepsLayout: true }),
      isEndMarked && shown(text.subarray(end - 1, end), { offset: last, marks }),
      end === text.length && cutEnd && !isEnded && cut(),
    );
    const gutter = element("span", { class: "gutter" }, label(rows.length, offset + start));
    rows.push(element("div", { class: "line" }, gutter, code));
  }
  return rows;
}

const cut = () => element("span", { class: "cut faint" }, "…");
