// The query editor: a textarea, the coloured copy behind it, and a draft for each language.

import { byId, el } from "./dom.js";
import { examples } from "./examples.js";
import { coloured, tokens } from "./highlight.js";
import { Variables } from "./variables.js";

const area = byId("query", HTMLTextAreaElement);
const lang = byId("lang", HTMLSelectElement);
const picker = byId("examples", HTMLSelectElement);
const draftKey = () => `xvid draft ${location.pathname} ${lang.value}`;

/** Longer text is not coloured, so that typing stays quick. */
const maxColoured = 50_000;

export const variables = new Variables(byId("vars"));
export const text = () => area.value;
export const language = () => lang.value;

/** @param {[number, number]} fault the range to mark as wrong */
function paint([from, to] = [-1, -1]) {
  const source = area.value;
  const grammar = source.length > maxColoured ? "text" : lang.value === "orass" ? "xml" : "xquery";
  const lines = document.createDocumentFragment();
  const newLine = () => lines.appendChild(el("div", { class: "line" }));
  let line = newLine();
  /** @param {string} part */
  const add = (part) => {
    for (const { kind, text } of part ? tokens(part, grammar) : []) {
      text.split("\n").forEach((piece, index) => {
        if (index > 0) line = newLine();
        if (piece) line.append(coloured({ kind, text: piece }));
      });
    }
  };
  if (from >= 0) {
    add(source.slice(0, from));
    line.append(el("mark", {}, source.slice(from, to)));
  }
  add(source.slice(Math.max(to, 0)));
  byId("backdrop").replaceChildren(lines);
  area.ariaInvalid = String(from >= 0);
}

function changed() {
  paint();
  variables.show(area.value);
  try {
    sessionStorage.setItem(draftKey(), area.value);
  } catch {
    // The draft is too long to keep across a reload. It is still in the editor.
  }
}

/**
 * Marks the word at a place, and puts the caret there.
 * @param {number} line from 1
 * @param {number} column from 1, in code points
 * @returns {boolean} whether the text has that place
 */
export function markFault(line, column) {
  const lines = area.value.split("\n");
  if (line > lines.length) return false;
  const before = [...lines[line - 1]].slice(0, column - 1).join("");
  const word = /^(?:[$@<]?[\p{L}\p{N}_:.\-]+|"[^"]*"|.)?/u.exec(lines[line - 1].slice(before.length))?.[0] ?? "";
  const from = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, before.length);
  paint([from, from + word.length]);
  area.focus();
  area.setSelectionRange(from, from);
  byId("backdrop").querySelector("mark")?.scrollIntoView({ block: "nearest" });
  return true;
}

export const clearFault = () => paint();

/**
 * Types text at the caret. execCommand is the one way to do that which the user can undo.
 * @param {string} addition
 */
export function insert(addition) {
  area.focus();
  if (!document.execCommand("insertText", false, addition)) {
    area.setRangeText(addition, area.selectionStart, area.selectionEnd, "end");
    changed();
  }
}

/**
 * Replaces the whole text.
 * @param {string} source
 * @param {string} language
 */
export function open(source, language) {
  if (lang.value !== language) {
    lang.value = language;
    lang.dispatchEvent(new Event("change"));
  }
  area.select();
  insert(source);
  area.setSelectionRange(0, 0);
}

function restoreDraft() {
  area.value = sessionStorage.getItem(draftKey()) ?? examples.find((example) => example.lang === lang.value)?.text ?? "";
  changed();
}

area.addEventListener("input", changed);
area.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.ctrlKey || event.metaKey || event.isComposing) return;
  const before = area.value.slice(0, area.selectionStart);
  const indentation = /^[ \t]+/.exec(before.slice(before.lastIndexOf("\n") + 1));
  if (indentation) {
    event.preventDefault();
    insert(`\n${indentation[0]}`);
  }
});
lang.addEventListener("change", restoreDraft);
picker.append(...examples.map((example, index) => el("option", { value: String(index) }, example.title)));
picker.addEventListener("change", () => {
  const example = examples[Number(picker.value)];
  picker.value = "";
  open(example.text, example.lang);
});
restoreDraft();
