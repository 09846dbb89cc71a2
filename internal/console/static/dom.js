// Small helpers for building the page. Strings always become text nodes, never markup.

/**
 * Finds an element that the page is known to have.
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [_type] only tells the type checker
 * @returns {T}
 */
export function byId(id, _type) {
  return /** @type {T} */ (document.getElementById(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function el(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/**
 * @param {number} count
 * @param {string} one
 * @param {string} many
 */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** @param {number} bytes */
export function size(bytes) {
  if (bytes < 1000) return `${bytes} B`;
  const power = Math.min(3, Math.floor(Math.log10(bytes) / 3));
  return `${(bytes / 1000 ** power).toFixed(1)} ${["B", "KB", "MB", "GB"][power]}`;
}

/**
 * Shows a dialog, and tells whether it was accepted.
 * @param {string} id
 * @returns {Promise<boolean>}
 */
export function ask(id) {
  const dialog = byId(id, HTMLDialogElement);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}

/**
 * Asks before something is lost.
 * @param {string} verb
 * @param {string} what
 */
export function confirmed(verb, what) {
  byId("confirm-title").textContent = `${verb} ${what}?`;
  byId("confirm-yes").textContent = verb;
  return ask("confirm-dialog");
}

/**
 * Shows an error in a box, or empties the box.
 * @param {HTMLElement} box
 * @param {unknown} error
 * @param {boolean} marked whether its place is already marked in the editor
 */
export function showProblem(box, error, marked = false) {
  box.replaceChildren();
  if (!error) return;
  const { code, detail, source, line, column, excerpt, hint } = /** @type {import("./api.js").Problem} */ (error);
  const place = [source, line && `line ${line}, column ${column}`].filter(Boolean).join(", ");
  box.append(el("p", {}, el("strong", {}, code ?? "Failed"), detail ?? String(error), el("span", { class: "muted" }, place && ` (${place})`)));
  if (excerpt && !marked) box.append(el("pre", {}, excerpt));
  if (hint) box.append(el("p", { class: "muted" }, `Hint: ${hint}`));
}
