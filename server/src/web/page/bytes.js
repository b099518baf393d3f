// Between strings and bytes. Every offset and length in the console counts bytes.

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export const toUtf8 = (text) => encoder.encode(text);
export const fromUtf8 = (bytes) => decoder.decode(bytes);

const ESCAPES = { n: 10, r: 13, t: 9, "\\": 92 };

export function concat(parts) {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

/** The bytes of `text`, in which a backslash starts an escape. */
export function unescape(text) {
  const pieces = text.split(/\\(x[\da-fA-F]{2}|u\{[\da-fA-F]{1,6}\}|.?)/su);
  return concat(pieces.map((piece, at) => (at % 2 ? escapedBytes(piece) : toUtf8(piece))));
}

function escapedBytes(escape) {
  if (Object.hasOwn(ESCAPES, escape)) return [ESCAPES[escape]];
  const number = parseInt(escape.replace(/[xu{}]/g, ""), 16);
  if (/^x../.test(escape)) return [number];
  const isCharacter = number < 0xd800 || (number > 0xdfff && number <= 0x10ffff);
  if (/^u./.test(escape) && isCharacter) return toUtf8(String.fromCodePoint(number));
  throw new Error(`\\${escape} is not an escape; use \\n, \\r, \\t, \\\\, \\xff or \\u{202e}`);
}

/** The first place from `at` on that is not inside a character. */
export function characterStart(bytes, at) {
  const most = at + 3;
  while (at < most && (bytes[at] & 0xc0) === 0x80) at += 1;
  return at;
}

/** Yields [text, start, end, isEscape] for each character, and each byte that is in none. */
export function* characters(bytes) {
  for (let at = 0, length; at < bytes.length; at += length) {
    const first = bytes[at];
    length = first < 0xc2 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
    const sequence = bytes.subarray(at, at + length);
    const text = first < 0x80 ? String.fromCharCode(first) : fromUtf8(sequence);
    if (text.includes("\ufffd") && sequence.join() !== toUtf8("\ufffd").join()) {
      length = 1;
      yield [hexEscape(first), at, at + 1, true];
    } else {
      const escape = escapeOf(text);
      yield [escape ?? text, at, at + length, escape !== null];
    }
  }
}

/** Controls, and the invisible characters that could hide or reorder text, are spelled out. */
function escapeOf(character) {
  if (!/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u.test(character)) return null;
  const code = character.codePointAt(0);
  const letter = Object.keys(ESCAPES).find((letter) => ESCAPES[letter] === code);
  return letter ? `\\${letter}` : code < 0x80 ? hexEscape(code) : `\\u{${code.toString(16)}}`;
}

const hexEscape = (byte) => `\\x${byte.toString(16).padStart(2, "0")}`;

/** For where no styled escape can go, such as a title. */
export const printable = (text) => Array.from(characters(toUtf8(text)), ([it]) => it).join("");
