// As much of protobuf as the console's messages need. The server writes their types, as
// messages.js, from the .proto files.
//
// A message's type maps each field's name to [number, type]. A type is "uint", "bool", "string",
// "bytes", another message's type, or one of these in an array if the field repeats.
// Integers are exact up to 2^53, so nothing here uses the bit operators, which cut them to 32 bits.

import { concat, fromUtf8, toUtf8 } from "./bytes.js";

const [VARINT, FIXED_64, DELIMITED, FIXED_32] = [0, 1, 2, 5];
const DEFAULTS = { uint: 0, bool: false, string: "", bytes: new Uint8Array() };

const isVarint = (kind) => kind === "uint" || kind === "bool";

export function encode(type, message) {
  const pieces = Object.entries(message).flatMap(([name, value]) => {
    const [number, kind] = type[name];
    if (!Array.isArray(kind)) return encodeField(number, kind, value);
    return value.flatMap((item) => encodeField(number, kind[0], item));
  });
  return concat(pieces);
}

function encodeField(number, kind, value) {
  if (isVarint(kind)) return [varint(number * 8 + VARINT), varint(+value)];
  const bytes = kind === "bytes" ? value : kind === "string" ? toUtf8(value) : encode(kind, value);
  return [varint(number * 8 + DELIMITED), varint(bytes.length), bytes];
}

function varint(value) {
  const bytes = [];
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push(128 + (value % 128));
  return [...bytes, value];
}

export function decode(type, bytes) {
  const message = {};
  const fields = new Map();
  for (const [name, [number, kind]] of Object.entries(type)) {
    message[name] = Array.isArray(kind) ? [] : DEFAULTS[kind];
    fields.set(number, [name, kind]);
  }
  for (const reader = new Reader(bytes); !reader.isDone; ) {
    const key = reader.varint();
    const value = reader.value(key % 8);
    const [name, kind] = fields.get(Math.floor(key / 8)) ?? [];
    if (name === undefined) continue;
    if (!Array.isArray(kind)) {
      message[name] = convert(kind, value);
    } else if (isVarint(kind[0]) && key % 8 === DELIMITED) {
      const packed = new Reader(value);
      while (!packed.isDone) message[name].push(convert(kind[0], packed.varint()));
    } else {
      message[name].push(convert(kind[0], value));
    }
  }
  return message;
}

function convert(kind, value) {
  if (kind === "uint" || kind === "bytes") return value;
  if (kind === "bool") return value !== 0;
  return kind === "string" ? fromUtf8(value) : decode(kind, value);
}

class Reader {
  #bytes;
  #at = 0;

  constructor(bytes) {
    this.#bytes = bytes;
  }

  get isDone() {
    return this.#at === this.#bytes.length;
  }

  value(wireType) {
    if (wireType === VARINT) return this.varint();
    if (wireType === DELIMITED) return this.#take(this.varint());
    return this.#take({ [FIXED_64]: 8, [FIXED_32]: 4 }[wireType] ?? Infinity);
  }

  varint() {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const [byte] = this.#take(1);
      value += (byte % 128) * scale;
      if (byte < 128) return value;
    }
  }

  #take(length) {
    if (length > this.#bytes.length - this.#at) throw new Error("the server's reply is malformed");
    return this.#bytes.subarray(this.#at, (this.#at += length));
  }
}
