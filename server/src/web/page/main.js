// Ties the controls to the URL, and the URL to what is shown.
//
// A control only changes the URL. `show` then makes the page agree with it, as it does after a
// link, Back or a reload.

import { BadRequest, TokenNeeded, ask, token } from "./api.js";
import { printable } from "./bytes.js";
import { read } from "./document.js";
import { byId, counted, element, faint, size } from "./dom.js";
import { grep, needsGrep } from "./grep.js";
import { ListIndexes } from "./messages.js";
import { DEFAULTS, currentPlace, urlOf, withoutDocument } from "./place.js";
import { search } from "./search.js";
import { matchText } from "./spans.js";
import { shownName } from "./text.js";

const TYPING_PAUSE_MILLIS = 60;
const BUSY_AFTER_MILLIS = 200;

/** The checkboxes of a search. Each has the same name in the page and in the URL. */
const SWITCHES = ["regex", "icase", "word", "escapes"];

/** `ids` name its elements. A view that has an `input` keeps its answer while it is hidden. */
const VIEWS = {
  search: {
    ids: ["search-form", "search-answer"],
    input: "pattern",
    answer: (place, signal) =>
      place.q && needsGrep(place) ? grep(place, indexOf(place), signal) : search(place, signal),
  },
  spans: {
    ids: ["spans-form", "spans-answer"],
    input: "text",
    answer: (place, signal) => matchText(place, byId("text").value, signal),
  },
  document: { ids: ["document-bar", "document-answer"], answer: read },
  token: { ids: ["token-view"], input: "token" },
  noIndex: { ids: ["no-index-view"] },
};

let indexes = null;
let shownView = null;
let asking = new AbortController();
let typingTimer;
/** A run of keystrokes makes one entry in the history. */
let isTyping = false;

async function show() {
  asking.abort();
  const { signal } = (asking = new AbortController());
  const busyTimer = setTimeout(() => signal.aborted || setBusy(true), BUSY_AFTER_MILLIS);
  try {
    indexes ??= await listIndexes(signal);
    if (indexes.length === 0) reveal(VIEWS.noIndex);
    else await showPlace(currentPlace(), signal);
    if (!signal.aborted) report("");
  } catch (error) {
    if (!signal.aborted) fail(error);
  } finally {
    clearTimeout(busyTimer);
    if (!signal.aborted) setBusy(false);
  }
}

async function listIndexes(signal) {
  const { indexes } = await ask(ListIndexes, {}, signal);
  const options = indexes.map(({ name }) => element("option", { value: name }, printable(name)));
  byId("index").replaceChildren(...options);
  return indexes;
}

async function showPlace(place, signal) {
  place.index ||= indexes[0].name;
  const view = VIEWS[place.doc ? "document" : place.view === "spans" ? "spans" : "search"];
  const isReturn = shownView === VIEWS.document && view !== shownView;
  setControls(place);
  reveal(view);

  const [, answerId] = view.ids;
  const url = urlOf(place);
  if (isReturn && view.kept?.url === url) {
    byId("status").replaceChildren(...view.kept.status);
    return (view.followed?.isConnected ? view.followed : byId(view.input)).focus();
  }
  const { status, content, pages = [] } = await view.answer(place, signal);
  signal.throwIfAborted();
  view.kept = { url, status };
  const links = () => [...byId(answerId).querySelectorAll("a")];
  const focused = links().indexOf(document.activeElement);
  byId("status").replaceChildren(...status);
  byId(answerId).replaceChildren(...content);
  if (view === VIEWS.document) arriveInDocument(pages);
  else links()[focused]?.focus();
}

const indexOf = (place) => indexes.find(({ name }) => name === place.index);

function setControls(place) {
  const index = indexOf(place);
  byId("index").value = place.index;
  byId("index-facts").textContent = index ? facts(index) : "";
  // The URL lags behind what is being typed.
  if (!isTyping) byId("pattern").value = place.q;
  if (!isTyping) byId("min-length").value = place.min;
  if (!isTyping) byId("files").value = place.files;
  for (const name of SWITCHES) byId(name).checked = place[name] > 0;
  // A regular expression has escapes of its own.
  byId("escapes").disabled = place.regex > 0;
  byId("icase").disabled = Boolean(index?.foldCase);
  byId("icase").checked ||= byId("icase").disabled;
  byId("pattern").placeholder = `Type ${place.regex ? "a regular expression" : "the text to find"}`;

  const outside = withoutDocument(place);
  for (const view of ["search", "spans"]) {
    byId(`${view}-tab`).href = urlOf({ ...outside, view });
    byId(`${view}-tab`).setAttribute("aria-current", view === place.view && "page");
  }
  byId("back").href = urlOf(outside);
  byId("document-name").replaceChildren(shownName(place.doc));
  const subject = place.doc || (place.view === "spans" ? "Match a text" : place.q);
  document.title = subject ? `${printable(subject.slice(0, 100))} · lzseek` : "lzseek";
}

function facts({ documents, textBytes, kind, foldCase }) {
  const all = [counted(documents, "document"), size(textBytes), kind, foldCase && "ignores case"];
  return all.filter(Boolean).join(" · ");
}

function reveal(view) {
  byId("index-choice").hidden = !view.answer;
  byId("forget-token").hidden = !token.value || view === VIEWS.token;
  if (view === shownView) return;
  shownView = view;
  for (const other of Object.values(VIEWS)) {
    for (const id of other.ids) byId(id).hidden = other !== view;
  }
  for (const id of ["pages", "document-answer"]) byId(id).replaceChildren();
  if (!document.body.classList.contains("busy")) byId("status").replaceChildren();
  byId(view.input ?? "document-name").focus();
}

/** Goes to the hit, if it is in the window. A button that moved the window keeps the focus. */
function arriveInDocument(pages) {
  const pressed = [...byId("pages").children].indexOf(document.activeElement);
  byId("pages").replaceChildren(...pages);
  (pages[pressed]?.href ? pages[pressed] : byId("document-name")).focus();
  const mark = byId("document-answer").querySelector("mark");
  if (mark) mark.scrollIntoView({ block: "center" });
  else scrollTo(0, 0);
}

function setBusy(isBusy) {
  document.body.classList.toggle("busy", isBusy);
  for (const answer of document.querySelectorAll(".answer")) answer.ariaBusy = isBusy;
  if (isBusy) byId("status").replaceChildren(faint("Asking the server…"));
  else if (!shownView?.answer) byId("status").replaceChildren();
}

/** No old answer stays beside a failure, where it would pass for the new one. */
function fail(error) {
  asking.abort();
  setBusy(false);
  for (const view of Object.values(VIEWS)) view.kept = null;
  for (const area of document.querySelectorAll(".answer, #status")) area.replaceChildren();
  const isOfSearch = error instanceof BadRequest && shownView === VIEWS.search;
  if (isOfSearch) return report(error.message, { isOfSearch });
  if (!(error instanceof TokenNeeded)) return report(error.message, { canRetry: true });
  report(token.value && error.message);
  token.set("");
  indexes = null;
  reveal(VIEWS.token);
}

/** A fault in what was typed for a search is told right under its box. */
function report(problem, { canRetry = false, isOfSearch = false } = {}) {
  byId("problem").hidden = !problem || isOfSearch;
  byId("pattern-problem").hidden = !isOfSearch;
  byId("retry").hidden = !canRetry;
  const sentence = printable(problem).replace(/^./, (first) => first.toUpperCase());
  byId("problem-text").textContent = isOfSearch ? "" : sentence;
  byId("pattern-problem").textContent = isOfSearch ? sentence : "";
}

function go(change, { isTyped = false } = {}) {
  clearTimeout(typingTimer);
  const here = { ...currentPlace(), index: currentPlace().index || indexes?.[0]?.name || "" };
  const url = urlOf({ ...withoutDocument(here), ...change });
  const isSameStep = (isTyping && isTyped) || url === urlOf(here);
  history[isSameStep ? "replaceState" : "pushState"](null, "", url);
  isTyping = isTyped;
  show();
}

/** Follows a form as it is typed in. Enter, or leaving it, ends the run of keystrokes. */
function follow(form, change) {
  form.addEventListener("input", ({ target }) => {
    asking.abort();
    clearTimeout(typingTimer);
    const isTyped = target.type !== "checkbox";
    typingTimer = setTimeout(() => go(change(), { isTyped }), TYPING_PAUSE_MILLIS);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    go(change());
  });
  form.addEventListener("focusout", () => (isTyping = false));
}

function reconnect() {
  indexes = null;
  show();
}

follow(byId("search-form"), () => {
  const boxes = SWITCHES.map(byId).filter((box) => !box.disabled);
  const switches = Object.fromEntries(boxes.map((box) => [box.id, Number(box.checked)]));
  const [q, files] = [byId("pattern").value, byId("files").value];
  return { q, files, ...switches, limit: DEFAULTS.limit };
});
follow(byId("spans-form"), () => {
  const { validity, valueAsNumber } = byId("min-length");
  return validity.valid ? { min: valueAsNumber } : {};
});
byId("index").addEventListener("change", ({ target }) => go({ index: target.value }));
byId("retry").addEventListener("click", reconnect);

byId("token-view").addEventListener("submit", (event) => {
  event.preventDefault();
  token.set(byId("token").value.trim());
  event.target.reset();
  reconnect();
});
byId("forget-token").addEventListener("click", () => {
  token.set("");
  location.reload();
});

// An input would silently drop a pasted line feed, so it becomes an escape.
byId("pattern").addEventListener("paste", (event) => {
  const [input, pasted] = [event.target, event.clipboardData.getData("text")];
  if (!/[\r\n]/.test(pasted)) return;
  event.preventDefault();
  const hasEscapes = byId("escapes").checked || byId("regex").checked;
  const quote = (text) => (hasEscapes ? text : text.replaceAll("\\", "\\\\"));
  const escaped = pasted.replace(/[\\\r\n]/g, (it) => JSON.stringify(it).slice(1, -1));
  const before = quote(input.value.slice(0, input.selectionStart));
  const after = quote(input.value.slice(input.selectionEnd));
  isTyping = false;
  go({ q: before + escaped + after, escapes: 1 });
});

for (const view of [VIEWS.search, VIEWS.spans]) {
  const [, answerId] = view.ids;
  byId(answerId).addEventListener("click", ({ target }) => (view.followed = target.closest("a")));
}

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const stops = [byId("pattern"), ...document.querySelectorAll("#hits a")];
  const at = stops.indexOf(event.target);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && at >= 0) stops[at + step]?.focus();
  else if (event.key === "Escape" && shownView === VIEWS.document) byId("back").click();
  else if (event.key === "/" && shownView?.input && !event.target.closest("form, select")) {
    byId(shownView.input).focus();
  } else return;
  event.preventDefault();
});

addEventListener("hashchange", () => {
  clearTimeout(typingTimer);
  isTyping = false;
  show();
});
show();
