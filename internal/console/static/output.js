// The pane below the editor: results, plans, and what went wrong.

import { readSome } from "./api.js";
import { byId, counted, el, showProblem, size } from "./dom.js";
import { clearFault, markFault } from "./editor.js";
import { code } from "./highlight.js";

/**
 * @typedef {object} Plan
 * @property {string} tree
 * @property {string[]} sql
 * @property {string[]} views
 * @property {string[]} [passed]
 * @property {boolean} analyzed
 * @property {number} statements
 * @property {number} rows
 * @property {number} nanoseconds
 */

const maxShown = 200_000;

/** @param {string} text */
export function setStatus(text) {
  byId("status").textContent = text;
}

/**
 * @param {string} title
 * @param {string} status
 * @param {Node[]} content
 */
export function show(title, status, ...content) {
  byId("output-title").textContent = title;
  byId("format").hidden = title !== "Result";
  byId("analyze-label").hidden = title !== "Plan";
  byId("output").replaceChildren(...content);
  byId("output").scrollTop = 0;
  setStatus(status);
}

/** @param {string} text */
export const note = (text) => el("p", { class: "muted" }, text);

/**
 * Runs some work, and shows its error if it has one.
 * @param {() => Promise<unknown>} work
 * @param {boolean} onQuery whether a place in an error is a place in the editor
 */
export async function attempt(work, onQuery = false) {
  showProblem(byId("problem"), null);
  clearFault();
  try {
    await work();
  } catch (error) {
    const { status, source, line, column } = /** @type {import("./api.js").Problem} */ (error);
    if (error instanceof DOMException && error.name === "AbortError") return;
    setStatus("");
    showProblem(byId("problem"), error, Boolean(onQuery && line && !source && markFault(line, column ?? 1)));
    if (status === 401 && !byId("token-dialog", HTMLDialogElement).open) byId("token-open").click();
  }
}

/** @param {number} milliseconds */
const duration = (milliseconds) => (milliseconds < 1000 ? `${milliseconds.toFixed(1)} ms` : `${(milliseconds / 1000).toFixed(2)} s`);

/** @param {number} start */
export const since = (start) => duration(performance.now() - start);

/**
 * @param {string} title
 * @param {Response} response
 * @param {number} start when it was asked for
 */
export async function showResponse(title, response, start) {
  const { text, whole } = await readSome(response, maxShown);
  const took = since(start), type = response.headers.get("Content-Type") ?? "", hint = response.headers.get("Xvid-Hint");
  const content = [text ? code(text, /json/.test(type) ? "json" : /xml|html/.test(type) ? "xml" : "text") : note("The result is empty.")];
  /** @type {Node[]} */
  const notes = [];
  if (!whole) notes.push(note(`Only the first ${counted(maxShown, "character")} are shown.`));
  if (hint) notes.push(note(`Hint: ${decodeURIComponent(hint)}`));
  show(title, `${whole ? "" : "over "}${size(new Blob([text]).size)} · ${took}`, ...content, ...notes);
}

/**
 * A line of a plan. Its statement is folded, so that the tree stays readable.
 * @param {string} line
 */
function planLine(line) {
  const text = line.trimStart(), statement = /^SQL: (.*)/.exec(text)?.[1];
  const row = statement ? el("details", {}, el("summary", {}, statement), code(statement, "sql")) : code(text, "xquery");
  if (/^statements \d/.test(text)) row.replaceChildren(el("span", { class: "muted" }, text));
  row.style.marginLeft = `${(line.length - text.length) * 8}px`;
  return row;
}

/** @param {Plan} plan */
export function showPlan(plan) {
  /** @type {Node[]} */
  const content = [el("div", { class: "plan" }, ...plan.tree.trimEnd().split("\n").map(planLine))];
  if (plan.views.length || plan.passed?.length) {
    const lines = [...plan.views.map((name) => `${name}: used`), ...(plan.passed ?? [])];
    content.push(el("h3", {}, "Views"), el("ul", {}, ...lines.map((line) => el("li", {}, line))));
  }
  if (plan.sql.length) content.push(el("h3", {}, "SQL"), ...plan.sql.map((statement) => code(statement, "sql")));
  const measured = [counted(plan.statements, "statement"), counted(plan.rows, "row"), duration(plan.nanoseconds / 1e6)];
  show("Plan", plan.analyzed ? measured.join(" · ") : "", ...content);
}
