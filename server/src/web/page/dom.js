// Builds elements, and words numbers. A string among an element's children is always text.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children.flat()) if (child) made.append(child);
  return made;
}

export const faint = (...children) => element("span", { class: "faint" }, ...children);
export const strong = (text) => element("strong", {}, text);

/** What stands in for an answer that has nothing to list. */
export function notice(heading, ...words) {
  const parts = [element("h2", {}, heading), element("p", { class: "faint" }, ...words)];
  return element("section", { class: "card notice" }, parts);
}

export const number = (value) => value.toLocaleString("en");
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  if (power === 0) return counted(bytes, "byte");
  return `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

/** Awaits `asking`, and also returns how long that took, in words. */
export async function timed(asking) {
  const started = performance.now();
  const answer = await asking;
  const millis = performance.now() - started;
  const took = millis < 1000 ? `${millis.toFixed(1)} ms` : `${(millis / 1000).toFixed(1)} s`;
  return [answer, took];
}
