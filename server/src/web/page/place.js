// Where the reader is. All of it is in the URL's fragment, which a browser sends to no server.

export const DEFAULTS = {
  index: "",
  view: "search",
  // The search.
  q: "",
  escapes: 0,
  regex: 0,
  icase: 0,
  word: 0,
  files: "",
  limit: 50,
  // The shortest span.
  min: 20,
  // An open document, the hit in it, and where its window starts.
  doc: "",
  hit: 0,
  length: 0,
  from: 0,
  // The byte at `anchor` is on this line; 0 if no line is known.
  line: 0,
  anchor: 0,
};

/** A number that makes no sense gets its default. */
export function currentPlace() {
  const given = new URLSearchParams(location.hash.slice(1));
  const entries = Object.entries(DEFAULTS).map(([name, usual]) => {
    const text = given.get(name);
    if (typeof usual === "string") return [name, text ?? usual];
    return [name, /^\d{1,15}$/.test(text) ? Number(text) : usual];
  });
  return Object.fromEntries(entries);
}

export function urlOf(place) {
  const names = Object.keys(DEFAULTS).filter((name) => place[name] !== DEFAULTS[name]);
  return `#${new URLSearchParams(names.map((name) => [name, place[name]]))}`;
}

export function withoutDocument(place) {
  return { ...place, doc: "", hit: 0, length: 0, from: 0, line: 0, anchor: 0 };
}
