// Ties the panes together: what each button and shortcut does.

import { address, call, setToken } from "./api.js";
import { ask, byId, confirmed, counted, el } from "./dom.js";
import * as editor from "./editor.js";
import { Listing } from "./listing.js";
import { watch, watched } from "./live.js";
import { attempt, note, setStatus, show, showPlan, showResponse, since } from "./output.js";
import { refreshPaths } from "./paths.js";
import { acceptFiles } from "./upload.js";

const scope = byId("scope", HTMLSelectElement);
let running = new AbortController();

/** @type {Listing<{ name: string }>} */
const docs = new Listing("docs", {
  note: () => "",
  open: ({ name }) => perform(async (signal, start) => showResponse(name, await call("GET", address("docs", name), { signal }), start), false),
  changed: refresh,
});

/** @type {Listing<import("./live.js").View>} */
const views = new Listing("views", {
  note: (view) => view.refresh === "incremental" ? "" : view.refresh,
  open: (view) => {
    editor.open(view.query, view.lang);
    choose(view.name);
  },
  changed: refresh,
});

/** @param {string | undefined} name */
function choose(name) {
  watch(name);
  views.mark(name);
}

async function refresh() {
  await Promise.all([docs.refresh(), views.refresh(), refreshPaths()]);
  views.mark(watched());
  byId("sample").hidden = docs.entries.length > 0;
  const chosen = scope.value;
  scope.replaceChildren(scope.options[0], ...docs.entries.map(({ name }) => el("option", { value: name }, name)));
  scope.value = docs.entries.some(({ name }) => name === chosen) ? chosen : "";
}

/**
 * Runs a request in the place of the one that is running.
 * @param {(signal: AbortSignal, start: number) => Promise<void>} work
 * @param {boolean} onQuery
 */
async function perform(work, onQuery = true) {
  running.abort();
  const mine = (running = new AbortController());
  const slow = setTimeout(() => {
    setStatus("Running…");
    byId("stop").hidden = false;
  }, 200);
  await attempt(() => work(mine.signal, performance.now()), onQuery);
  clearTimeout(slow);
  if (mine === running) byId("stop").hidden = true;
}

/**
 * Sends the editor's text.
 * @param {"query" | "update" | "explain"} route
 * @param {AbortSignal} signal
 * @param {Record<string, string>} params
 */
function post(route, signal, params = {}) {
  return call("POST", `v1/${route}`, {
    signal, body: editor.text(), headers: { "Content-Type": "application/xquery" },
    params: { ...params, ...editor.variables.params(), ...(scope.value && { doc: scope.value }) },
  });
}

const run = () => perform(async (signal, start) =>
  showResponse("Result", await post("query", signal, { format: byId("format", HTMLSelectElement).value, indent: "true" }), start));

const explain = () => perform(async (signal) =>
  showPlan(await (await post("explain", signal, { analyze: String(byId("analyze", HTMLInputElement).checked) })).json()));

const update = () => perform(async (signal, start) => {
  const { changes, hint } = await (await post("update", signal)).json();
  show("Update", since(start), el("p", {}, changes ? `Committed ${counted(changes, "change")}.` : "Nothing was changed."), ...(hint ? [note(`Hint: ${hint}`)] : []));
  await refresh();
});

async function save() {
  const field = byId("view-name", HTMLInputElement), before = watched();
  field.value = before ?? "";
  const accepted = ask("save-dialog");
  field.select();
  if (!(await accepted)) return;
  const name = field.value.trim();
  if (views.entries.some((view) => view.name === name) && !(await confirmed("Replace", name))) return;
  await perform(async (signal, start) => {
    await call("PUT", address("views", name), { signal, body: editor.text(), params: { lang: editor.language() } });
    show("View", since(start), el("p", {}, `Saved ${name}. Run an update to see it follow.`),
      note(`Applications read it at ${new URL(address("views", name), location.href)}`));
    choose(name);
    await refresh();
  });
}

function stop() {
  running.abort();
  setStatus("Stopped");
}

/** A restructuring view can only be saved, so the other buttons are for XQuery. */
function fitLanguage() {
  for (const id of ["run", "update", "explain", "scope"]) byId(id).toggleAttribute("disabled", editor.language() !== "xquery");
}

async function askToken() {
  if (!(await ask("token-dialog"))) return;
  setToken(byId("token", HTMLInputElement).value.trim());
  byId("token", HTMLInputElement).value = "";
  choose(watched());
  await attempt(refresh);
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.setItem("xvid theme", (dataset.theme = dark ? "light" : "dark"));
}

const clicks = { run, update, explain, save, stop, theme: switchTheme, "token-open": askToken, "live-close": () => choose(undefined) };
for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", action);
byId("format").addEventListener("change", () => byId("run").click());
byId("analyze").addEventListener("change", () => byId("explain").click());
byId("lang").addEventListener("change", fitLanguage);

document.addEventListener("keydown", (event) => {
  if (document.querySelector("dialog[open]") || event.altKey || event.repeat) return;
  /** @type {Record<string, string>} */
  const shortcuts = event.ctrlKey || event.metaKey ? { Enter: event.shiftKey ? "update" : "run", e: "explain", s: "save" } : { Escape: "stop" };
  if (event.key in shortcuts && !byId(shortcuts[event.key]).hidden) {
    event.preventDefault();
    byId(shortcuts[event.key]).click();
  }
});

document.documentElement.dataset.theme = localStorage.getItem("xvid theme") ?? "";
acceptFiles(refresh);
fitLanguage();
choose(undefined);
attempt(refresh);
