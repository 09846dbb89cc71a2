// A paged list of documents or views in the side bar.

import { address, call, getJSON } from "./api.js";
import { byId, confirmed, el } from "./dom.js";
import { attempt } from "./output.js";

const pageSize = 100;

/** @template {{ name: string }} Entry */
export class Listing {
  /**
   * @param {"docs" | "views"} kind
   * @param {object} actions
   * @param {(entry: Entry) => string} actions.note what is shown beside the name
   * @param {(entry: Entry) => void} actions.open
   * @param {() => Promise<unknown>} actions.changed called when the list should be read again
   */
  constructor(kind, actions) {
    this.kind = kind;
    this.actions = actions;
    this.limit = pageSize;
    /** @type {Entry[]} */
    this.entries = [];
    byId(`${kind}-more`).addEventListener("click", () => {
      this.limit *= 2;
      attempt(actions.changed);
    });
  }

  async refresh() {
    const page = await getJSON(`v1/${this.kind}`, { params: { limit: String(this.limit) } });
    this.entries = page[this.kind];
    const list = byId(this.kind), buttons = () => [...list.querySelectorAll("button")];
    const focused = buttons().findIndex((button) => button === document.activeElement);
    list.replaceChildren(...this.entries.map((entry) => this.row(entry)));
    if (focused >= 0) (buttons()[focused] ?? buttons().at(-1))?.focus();
    byId(`${this.kind}-count`).textContent = this.entries.length ? `${this.entries.length}${page.next ? "+" : ""}` : "";
    byId(`${this.kind}-more`).hidden = !page.next;
  }

  /** @param {Entry} entry */
  row(entry) {
    const open = el("button", { class: "open", title: entry.name },
      el("span", { class: "name" }, entry.name), el("span", { class: "count" }, this.actions.note(entry)));
    open.addEventListener("click", () => this.actions.open(entry));
    const remove = el("button", { class: "icon", "aria-label": `Delete ${entry.name}` }, "×");
    remove.addEventListener("click", async () => {
      if (!(await confirmed("Delete", entry.name))) return;
      await attempt(async () => {
        await call("DELETE", address(this.kind, entry.name));
        await this.actions.changed();
      });
    });
    return el("li", {}, open, remove);
  }

  /**
   * Shows which entry is in use.
   * @param {string | undefined} name
   */
  mark(name) {
    for (const button of byId(this.kind).querySelectorAll(".open")) button.ariaCurrent = String(button.getAttribute("title") === name);
  }
}
