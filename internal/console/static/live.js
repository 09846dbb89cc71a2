// Watches one view. A change says which items to mark; the items themselves are read again, since only the
// first page is shown and a change may move others into it.

import { address, call, events, getJSON } from "./api.js";
import { byId, counted, el, showProblem } from "./dom.js";
import { code } from "./highlight.js";
import { Variables } from "./variables.js";

/**
 * @typedef {object} View
 * @property {string} name
 * @property {string} lang
 * @property {string} query
 * @property {string} refresh
 * @property {string} reason
 * @property {number} entries
 * @property {string[]} [warnings]
 */
/** @typedef {{ items: unknown[], total: number, version: number }} Page */
/**
 * @typedef {object} Change
 * @property {number} version
 * @property {boolean} [reset]
 * @property {number[]} [removed]
 * @property {{ position: number }[]} [inserted]
 * @property {{ position: number }[]} [changed]
 */

const pageSize = 100, maxItem = 20_000, maxLog = 50, retryMilliseconds = 2000;
const list = byId("live-items"), log = byId("live-log"), problem = byId("live-problem");
const variables = new Variables(byId("live-vars"));
/** @type {{ name: string, stop: AbortController } | undefined} */
let current;

export const watched = () => current?.name;

/** @param {"live" | "connecting" | ""} state */
function setState(state) {
  byId("live-state").textContent = state;
  byId("live-state").classList.toggle("on", state === "live");
}

/**
 * Puts an element's children on lines of their own, unless it has text between them.
 * @param {string} xml
 */
function laidOut(xml) {
  const parts = xml.match(/<[^\/!?][^>]*(?<!\/)>[^<]*<\/[^>]+>|<[^>]*>|[^<]+/g) ?? [];
  if (parts.join("") !== xml || /<[!?]/.test(xml) || parts.some((part) => !part.startsWith("<"))) return xml;
  let depth = 0;
  return parts.map((part) => {
    if (part.startsWith("</")) depth = Math.max(depth - 1, 0);
    const line = "  ".repeat(depth) + part;
    if (!part.includes("</") && !part.endsWith("/>")) depth++;
    return line;
  }).join("\n");
}

/**
 * @param {unknown} item
 * @param {string} [change]
 */
function row(item, change) {
  const text = typeof item === "string" ? item : JSON.stringify(item);
  const shown = code(text.length > maxItem ? `${text.slice(0, maxItem)}…` : laidOut(text), typeof item === "string" ? "xml" : "json");
  return el("li", change ? { "data-change": change } : {}, shown);
}

/**
 * Shows a page, and marks the change that led to it from the page before.
 * @param {View} view
 * @param {Page} page
 * @param {Change} [change]
 * @param {Page} [before]
 */
function render(view, page, change, before) {
  const positions = (/** @type {{ position: number }[]} */ items = []) => new Set(items.map((item) => item.position));
  const inserted = positions(change?.inserted), changed = positions(change?.changed), removed = new Set(change?.removed);
  /** @type {HTMLElement[]} */
  const rows = [];
  let old = 0;
  const addRemoved = () => {
    for (; before && removed.has(old) && old < before.items.length; old++) rows.push(row(before.items[old], "removed"));
  };
  page.items.forEach((item, at) => {
    addRemoved();
    rows.push(row(item, inserted.has(at) ? "inserted" : changed.has(at) ? "changed" : undefined));
    if (!inserted.has(at)) old++;
  });
  addRemoved();
  if (page.total > page.items.length) rows.push(el("li", { class: "muted" }, `and ${(page.total - page.items.length).toLocaleString("en")} more`));
  list.replaceChildren(...rows);
  list.dataset.empty = "The view is empty.";
  byId("live-facts").replaceChildren(
    el("span", { class: "chip" }, counted(page.total, "item")),
    el("span", { class: "chip" }, `version ${page.version}`),
    el("span", { class: view.refresh === "incremental" ? "chip good" : "chip warn" }, view.refresh),
    ...[view.reason, ...(view.warnings ?? [])].filter(Boolean).map((text) => el("p", {}, text)));
}

/** @param {Change} change */
function record(change) {
  const parts = /** @type {const} */ (["inserted", "changed", "removed"]).filter((kind) => change[kind]?.length)
    .map((kind) => el("span", { "data-change": kind }, `${change[kind]?.length} ${kind}`));
  if (!parts.length) parts.push(el("span", {}, change.reset ? "read again" : "the same items"));
  log.prepend(el("li", {}, el("span", { class: "muted" }, `version ${change.version}`), ...parts,
    el("span", { class: "count" }, new Date().toLocaleTimeString("en-GB"))));
  log.children[maxLog]?.remove();
}

/**
 * Shows a view and follows it until the stream ends.
 * @param {string} name
 * @param {AbortSignal} signal
 */
async function follow(name, signal) {
  const path = address("views", name);
  /** @type {View} */
  let view = await getJSON(`${path}/info`, { signal });
  variables.show(view.query);
  const vars = variables.params();
  /** @returns {Promise<Page>} */
  const read = () => getJSON(path, { params: { ...vars, format: "json", limit: String(pageSize) }, signal });
  let page = await read();
  const stream = await call("GET", `${path}/changes`, { params: { ...vars, after: String(page.version) }, signal });
  showProblem(problem, null);
  render(view, page);
  setState("live");
  for await (const change of /** @type {AsyncIterable<Change>} */ (events(stream))) {
    if (change.reset) view = await getJSON(`${path}/info`, { signal });
    if (change.reset || change.version > page.version) {
      const before = page;
      page = await read();
      render(view, page, page.version === change.version ? change : undefined, before);
    }
    record(change);
  }
}

/**
 * Watches a view in the place of the one before, or none.
 * @param {string | undefined} name
 */
export async function watch(name) {
  current?.stop.abort();
  if (name !== current?.name) variables.show("");
  current = name === undefined ? undefined : { name, stop: new AbortController() };
  for (const box of [list, log, problem, byId("live-facts")]) box.replaceChildren();
  list.dataset.empty = current ? "" : "Save a query as a view, or choose one on the left. Its changes show here as they commit.";
  byId("live-title").textContent = name ?? "Live view";
  byId("live-close").hidden = !current;
  setState(current ? "connecting" : "");
  if (!current) return;
  const { name: watching, stop: { signal } } = current;
  while (!signal.aborted) {
    try {
      await follow(watching, signal);
    } catch (error) {
      if (signal.aborted) return;
      const { status } = /** @type {import("./api.js").Problem} */ (error);
      // A view that fails may be mended by the next update, so only these are final.
      if (status) showProblem(problem, error);
      if (status === 401 || status === 403 || status === 404) return setState("");
    }
    setState("connecting");
    await new Promise((resolve) => setTimeout(resolve, retryMilliseconds));
  }
}

variables.box.addEventListener("change", () => watch(current?.name));
