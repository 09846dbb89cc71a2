// A field for each external variable that a query declares.

import { el } from "./dom.js";

const declaration = /declare\s+variable\s+\$([^\s;]+)[^;="'{]*?\sexternal\b(\s*:=)?/g;

export class Variables {
  /** @param {HTMLElement} box */
  constructor(box) {
    this.box = box;
    this.shown = "";
  }

  /**
   * Shows the fields for a query, keeping the values that were typed.
   * @param {string} query
   */
  show(query) {
    const declared = [...query.matchAll(declaration)].map(([, name, fallback]) => ({ name: `$${name}`, optional: Boolean(fallback) }));
    if (JSON.stringify(declared) === this.shown) return;
    this.shown = JSON.stringify(declared);
    const values = this.params();
    this.box.replaceChildren(...declared.map(({ name, optional }) =>
      el("label", {}, el("span", { class: "t-variable" }, name),
        el("input", { name, value: values[name] ?? "", placeholder: optional ? "default" : "", spellcheck: "false" }))));
  }

  /**
   * The URL parameters that bind the variables. An empty field leaves a default in force.
   * @returns {Record<string, string>}
   */
  params() {
    const fields = [...this.box.querySelectorAll("input")].filter((field) => field.value || !field.placeholder);
    return Object.fromEntries(fields.map((field) => [field.name, field.value]));
  }
}
