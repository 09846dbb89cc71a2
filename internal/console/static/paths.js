// The path summary, as a tree that follows the ARIA pattern: one tab stop, and arrows within.

import { getJSON } from "./api.js";
import { byId, el } from "./dom.js";
import { insert } from "./editor.js";

/**
 * @typedef {object} Path
 * @property {string} step
 * @property {string} [namespace]
 * @property {number} depth
 * @property {number} count
 */
/** @typedef {Path & { query: string, children: Branch[] }} Branch */

const tree = byId("paths");
/** The branches that the user opened or closed, by their query. @type {Map<string, boolean>} */
const chosen = new Map();
/** @type {WeakMap<Element, Branch>} */
const branches = new WeakMap();
/** About how many rows are open at first, and the most that one branch shows. */
const firstRows = 24, maxRows = 1000;

/**
 * A step as a query writes it. The documents' prefixes are not declared there.
 * @param {Path} path
 */
function stepQuery({ step, namespace }) {
  if (!namespace || /^@?xml:/.test(step)) return step;
  return `${step.startsWith("@") ? "@" : ""}*:${step.replace(/^@?(.*:)?/, "")}`;
}

export async function refreshPaths() {
  // Nearly every element has text, if only its indentation, so those rows would tell nothing.
  const paths = /** @type {Path[]} */ ((await getJSON("v1/paths")).paths).filter(({ step }) => step !== "text()");
  /** @type {Branch[]} */
  const stack = [{ step: "", depth: 0, count: 0, query: "", children: [] }];
  /** @type {number[]} */
  const perDepth = [];
  for (const path of paths) {
    const parent = stack[path.depth - 1];
    parent.children.push(stack[path.depth] = { ...path, query: `${parent.query}/${stepQuery(path)}`, children: [] });
    perDepth[path.depth - 1] = (perDepth[path.depth - 1] ?? 0) + 1;
  }
  let rows = 0;
  const fitting = perDepth.filter((count) => (rows += count) <= firstRows).length;
  tree.replaceChildren(...items(stack[0], fitting));
  tree.querySelector("li")?.setAttribute("tabindex", "0");
  byId("paths-count").textContent = paths.length ? paths.length.toLocaleString("en") : "";
}

/**
 * @param {Branch} parent
 * @param {number} depth the deepest level that is shown unless the user chose otherwise
 * @returns {HTMLElement[]}
 */
function items(parent, depth) {
  const shown = parent.children.slice(0, maxRows).map((branch) => {
    const item = el("li", { role: "treeitem", tabindex: "-1", "aria-label": `${branch.step}, ${branch.count}` },
      el("div", { class: "node", title: [branch.query, branch.namespace].filter(Boolean).join("\n") },
        el("span", { class: "twist" }),
        el("span", { class: branch.step.startsWith("@") ? "name t-attribute" : "name" }, branch.step),
        el("span", { class: "count" }, branch.count.toLocaleString("en"))));
    branches.set(item, branch);
    if (branch.children.length) expand(item, chosen.get(branch.query) ?? branch.depth < depth, depth);
    return item;
  });
  const left = parent.children.length - shown.length;
  return left ? [...shown, el("li", { class: "node muted", role: "none" }, `and ${left.toLocaleString("en")} more`)] : shown;
}

/**
 * Opens or closes an item. Its children are made when they are first shown.
 * @param {Element} item
 * @param {boolean} open
 * @param {number} depth
 */
function expand(item, open, depth) {
  const branch = branches.get(item);
  item.ariaExpanded = String(open);
  if (branch && open && !item.querySelector("ul")) item.append(el("ul", { role: "group" }, ...items(branch, depth)));
}

/** @param {Element} item */
function toggle(item) {
  const open = item.ariaExpanded === "false";
  chosen.set(branches.get(item)?.query ?? "", open);
  expand(item, open, 0);
}

/** @param {Element | null | undefined} item */
function focus(item) {
  if (!(item instanceof HTMLElement)) return;
  tree.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
  item.tabIndex = 0;
  item.focus();
}

/** @param {Element} item */
const use = (item) => insert(branches.get(item)?.query ?? "");

tree.addEventListener("click", (event) => {
  const target = /** @type {Element} */ (event.target), item = target.closest('[role="treeitem"]');
  if (!item) return;
  focus(item);
  if (item.ariaExpanded && target.matches(".twist")) toggle(item);
  else use(item);
});

tree.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const item = /** @type {Element} */ (event.target);
  const visible = [...tree.querySelectorAll('[role="treeitem"]')].filter((other) => other.checkVisibility());
  const at = visible.indexOf(item);
  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowDown: () => focus(visible[at + 1]),
    ArrowUp: () => focus(visible[at - 1]),
    Home: () => focus(visible[0]),
    End: () => focus(visible.at(-1)),
    ArrowRight: () => (item.ariaExpanded === "false" ? toggle(item) : focus(item.querySelector("li"))),
    ArrowLeft: () => (item.ariaExpanded === "true" ? toggle(item) : focus(item.parentElement?.closest("li"))),
    Enter: () => use(item),
  };
  if (event.key in keys) {
    event.preventDefault();
    keys[event.key]();
  }
});
