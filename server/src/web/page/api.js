// Calls the server in gRPC-Web: each message is a flag, four bytes of length, and its bytes.

import { concat, fromUtf8 } from "./bytes.js";
import { decode, encode } from "./protobuf.js";

const PREFIX_BYTES = 5;
const TRAILERS_FLAG = 0x80;
const INVALID_ARGUMENT = "3";
const UNAUTHENTICATED = "16";

/** The request is at fault, so trying it again would not help. */
export class BadRequest extends Error {}

/** The server wants a token, or another one. */
export class TokenNeeded extends Error {}

/** The bearer token. It outlasts a reload but not its tab, unless the browser forbids storage. */
export const token = {
  value: withStorage((storage) => storage.getItem("token")) ?? "",
  set(value) {
    this.value = value;
    withStorage((storage) => storage.setItem("token", value));
  },
};

function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

/** The one reply to a call. */
export async function ask(method, request, signal) {
  let only;
  for await (const reply of replies(method, request, signal)) only = reply;
  return only;
}

/** One field from all of a call's replies. Once it has `most` items, the call is cancelled. */
export async function gather(method, request, field, signal, most = Infinity) {
  let items = [];
  for await (const reply of replies(method, request, signal)) {
    items = items.concat(reply[field]);
    if (items.length >= most) break;
  }
  return items.slice(0, most);
}

/** Each reply to a call, as it comes. */
export async function* replies(method, request, signal) {
  const response = await post(method.path, encode(method.request, request), signal);
  if (!response.ok) throw new Error((await response.text()).trim() || `HTTP ${response.status}`);
  // A call that fails before any reply has its status among the headers.
  if (response.headers.has("grpc-status")) return check(response.headers);
  for await (const [flag, bytes] of messages(response.body.getReader())) {
    if (flag === TRAILERS_FLAG) return check(parseTrailers(bytes));
    yield decode(method.reply, bytes);
  }
  throw new Error("the server's reply was cut short");
}

function post(path, message, signal) {
  const prefix = new Uint8Array(PREFIX_BYTES);
  new DataView(prefix.buffer).setUint32(1, message.length);
  const headers = { "content-type": "application/grpc-web+proto" };
  if (token.value) headers.authorization = `Bearer ${token.value}`;
  const body = concat([prefix, message]);
  return fetch(path, { method: "POST", headers, body, signal }).catch(unreachable);
}

function unreachable(cause) {
  throw new Error("the server cannot be reached", { cause });
}

async function* messages(reader) {
  let unread = new Uint8Array();
  const take = async (length) => {
    while (unread.length < length) {
      const { value, done } = await reader.read().catch(unreachable);
      if (done) return null;
      unread = concat([unread, value]);
    }
    const taken = unread.slice(0, length);
    unread = unread.subarray(length);
    return taken;
  };
  let isWhole = false;
  try {
    for (let prefix; (prefix = await take(PREFIX_BYTES)); ) {
      const bytes = await take(new DataView(prefix.buffer).getUint32(1));
      if (!bytes) return;
      isWhole = prefix[0] === TRAILERS_FLAG;
      yield [prefix[0], bytes];
    }
  } finally {
    // Cancelling closes the connection, which a call that has ended can leave for the next.
    (isWhole ? reader.read() : reader.cancel()).catch(() => {});
  }
}

function parseTrailers(bytes) {
  const lines = fromUtf8(bytes).matchAll(/^([^:]+):(.*)\r\n/gm);
  return new Map(Array.from(lines, ([, name, value]) => [name, value]));
}

function check(trailers) {
  const code = trailers.get("grpc-status");
  if (code === "0") return;
  const message = decodeURIComponent(trailers.get("grpc-message") ?? `gRPC status ${code}`);
  if (code === INVALID_ARGUMENT) throw new BadRequest(message);
  // The same code stands for a missing client certificate, which no page can supply.
  const needsToken = code === UNAUTHENTICATED && message.includes("token");
  throw needsToken ? new TokenNeeded(message) : new Error(message);
}
