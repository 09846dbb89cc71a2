// Calls the server's routes, by addresses relative to the page.

/**
 * @typedef {object} Problem
 * @property {number} [status]
 * @property {string} [code]
 * @property {string} [detail]
 * @property {string} [source]
 * @property {number} [line]
 * @property {number} [column]
 * @property {string} [excerpt]
 * @property {string} [hint]
 */

/**
 * @typedef {object} Options
 * @property {Record<string, string>} [params]
 * @property {Record<string, string>} [headers]
 * @property {BodyInit} [body]
 * @property {AbortSignal} [signal]
 */

const tokenKey = `xvid token ${location.pathname}`;

/** @param {string} token */
export function setToken(token) {
  sessionStorage.setItem(tokenKey, token);
}

/**
 * The address of a named thing.
 * @param {"docs" | "views"} kind
 * @param {string} name
 */
export function address(kind, name) {
  return `v1/${kind}/${encodeURIComponent(name)}`;
}

/**
 * Sends a request, past any standby. A refusal is thrown as an Error that is also a Problem.
 * @param {string} method
 * @param {string} path
 * @param {Options} options
 */
export async function call(method, path, { params, headers, body, signal } = {}) {
  const token = sessionStorage.getItem(tokenKey);
  const query = String(new URLSearchParams(params));
  const response = await fetch(query ? `${path}?${query}` : path, {
    method, body, signal,
    headers: { "Xvid-Position": "latest", ...headers, ...(token && { Authorization: `Bearer ${token}` }) },
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: `the server answered ${response.status} ${response.statusText}` }));
  throw Object.assign(new Error(problem.detail), problem, { status: response.status });
}

/**
 * @param {string} path
 * @param {Options} [options]
 */
export async function getJSON(path, options) {
  return (await call("GET", path, options)).json();
}

/**
 * Yields a body as it comes, and stops the transfer when the caller stops.
 * @param {Response} response
 */
async function* pieces(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  if (!reader) return;
  try {
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) yield piece.value;
  } finally {
    reader.cancel().catch(() => {});
  }
}

/**
 * Reads no more of a body than a page can show.
 * @param {Response} response
 * @param {number} limit in characters
 */
export async function readSome(response, limit) {
  let text = "";
  for await (const piece of pieces(response)) {
    text += piece;
    if (text.length > limit) return { text: text.slice(0, limit), whole: false };
  }
  return { text, whole: true };
}

/**
 * Yields the data of server-sent events, and throws a problem event. An EventSource could not send the token.
 * @param {Response} response
 */
export async function* events(response) {
  let rest = "";
  for await (const piece of pieces(response)) {
    const blocks = (rest + piece).split("\n\n");
    rest = blocks.pop() ?? "";
    for (const block of blocks) {
      const lines = block.split("\n");
      const line = lines.find((text) => text.startsWith("data: "));
      if (!line) continue;
      const data = JSON.parse(line.slice("data: ".length));
      if (lines.includes("event: problem")) throw Object.assign(new Error(data.detail), data);
      yield data;
    }
  }
}
