// Loads files: chosen, dropped, or the sample.

import { address, call } from "./api.js";
import { byId, confirmed, counted, el, showProblem, size } from "./dom.js";
import { attempt, note, setStatus, show, since } from "./output.js";

/** @typedef {import("./api.js").Problem} Problem */
/** @typedef {{ name: string, file: Blob }} Upload */

/**
 * Loads one file, and asks before it replaces a document.
 * @param {Upload} upload
 * @returns {Promise<{ name: string, warnings?: Problem[] } | undefined>}
 */
async function put({ name, file }) {
  const stored = name.replace(/\.gz$/i, "");
  const headers = { "Content-Type": "application/xml", ...(stored !== name && { "Content-Encoding": "gzip" }) };
  const send = async (more = {}) => (await call("PUT", address("docs", stored), { body: file, headers: { ...headers, ...more } })).json();
  try {
    return await send({ "If-None-Match": "*" });
  } catch (error) {
    if (/** @type {Problem} */ (error).status !== 412) throw error;
    return (await confirmed("Replace", stored)) ? send() : undefined;
  }
}

/**
 * Loads files one by one. One that is refused does not stop the others.
 * @param {Upload[]} uploads
 */
async function load(uploads) {
  const start = performance.now(), report = [];
  let loaded = 0;
  for (const upload of uploads) {
    setStatus(`Loading ${upload.name}…`);
    try {
      const answer = await put(upload);
      if (!answer) continue;
      loaded++;
      report.push(el("p", {}, `Loaded ${answer.name} (${size(upload.file.size)}).`),
        ...(answer.warnings ?? []).map((warning) => note(`Warning, line ${warning.line}: ${warning.detail}`)));
    } catch (error) {
      const { status } = /** @type {Problem} */ (error);
      if (!status || status === 401 || status === 403) throw error;
      const box = el("div", { class: "problem" });
      showProblem(box, { source: upload.name, .../** @type {Problem} */ (error) });
      report.unshift(box);
    }
  }
  show("Load", `${loaded} of ${counted(uploads.length, "file")} · ${since(start)}`, ...report);
}

/**
 * Lists a dropped file, or the XML files in a dropped folder, named by their paths within the drop.
 * @param {FileSystemEntry} entry
 * @returns {Promise<Upload[]>}
 */
async function within(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [{ name: entry.fullPath.slice(1), file }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader(), uploads = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return uploads;
    for (const child of batch.filter(({ isDirectory, name }) => isDirectory || /\.xml(\.gz)?$/i.test(name))) uploads.push(...(await within(child)));
  }
}

/** @param {() => Promise<unknown>} changed called after files were loaded */
export function acceptFiles(changed) {
  /** @param {() => Promise<Upload[]>} list */
  const start = (list) => attempt(async () => load(await list()).finally(changed));
  const named = (/** @type {File} */ file) => ({ name: file.name, file });
  const input = byId("files", HTMLInputElement);
  byId("choose").addEventListener("click", () => input.click());
  input.addEventListener("change", async () => {
    const files = [...(input.files ?? [])];
    await start(async () => files.map(named));
    input.value = "";
  });
  byId("sample").addEventListener("click", () =>
    start(async () => [{ name: "market.xml", file: await (await call("GET", "console/sample.xml")).blob() }]));

  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  document.addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) document.body.classList.remove("dragging");
  });
  document.addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    // The items can be read only while the event lasts.
    const dropped = [...event.dataTransfer.items].map((item) => {
      const entry = item.webkitGetAsEntry(), file = item.getAsFile();
      return entry?.isDirectory ? within(entry) : file ? [named(file)] : [];
    });
    start(async () => (await Promise.all(dropped)).flat());
  });
}
