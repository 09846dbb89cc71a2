// Colours text by patterns. It does not parse, so it can be wrong about a colour but never loses a character.

import { el } from "./dom.js";

/** @typedef {{ kind: string, text: string }} Token */
/** @typedef {keyof typeof grammars} Language */

const name = String.raw`[\p{L}_][\p{L}\p{N}_.:\-]*`;
const number = String.raw`(?<![\p{L}_])\d+(?:\.\d+)?(?:[eE][-+]?\d+)?`;

/** @param {string} list */
const words = (list) => String.raw`(?<![\w\-/@:$.])(?:${list.trim().split(/\s+/).join("|")})(?![\w\-:])`;

/**
 * Each named group is a kind of token.
 * @param {Record<string, string>} kinds
 */
const grammar = (kinds) => new RegExp(Object.entries(kinds).map(([kind, pattern]) => `(?<${kind}>${pattern})`).join("|"), "gu");

const grammars = {
  xquery: grammar({
    comment: String.raw`\(:[^]*?(?::\)|$)|<!--[^]*?-->`,
    string: String.raw`"[^"]*"|(?<!\p{L})'[^']*'`,
    tag: String.raw`</${name}\s*>|<${name}>?|/>|(?<=["'])>`,
    variable: String.raw`\$${name}`,
    attribute: String.raw`@(?:${name}|\*)|${name}(?==["'])`,
    keyword: words(`for let where order by group stable ascending descending return in at as if then else some every satisfies
      and or div idiv mod to union intersect except eq ne lt le gt ge is instance of cast castable treat switch typeswitch case
      default try catch declare variable function external namespace import module xquery version window tumbling sliding when
      insert delete replace rename node nodes value with into first last before after copy modify`),
    function: String.raw`${name}(?=\((?!:))`,
    plain: name,
    number,
  }),
  xml: grammar({
    comment: String.raw`<!--[^]*?(?:-->|$)|<\?[^]*?\?>`,
    element: String.raw`</?${name}(?:"[^"]*"|'[^']*'|[^<>"'])*>?`,
    mark: String.raw`&#?\w+;`,
  }),
  element: grammar({ tag: String.raw`^</?${name}|/?>$`, string: String.raw`"[^"]*"|'[^']*'`, attribute: name }),
  json: grammar({ attribute: String.raw`"(?:[^"\\]|\\.)*"(?=\s*:)`, string: String.raw`"(?:[^"\\]|\\.)*"?`, keyword: words("true false null"), number }),
  sql: grammar({ string: "'[^']*'", keyword: String.raw`\b[A-Z]{2,}\b`, variable: String.raw`\?|\$\d+`, plain: String.raw`[a-z_]\w*`, number }),
  text: /$^/gu,
};

/**
 * @param {string} text
 * @param {Language} language
 * @returns {Generator<Token>}
 */
export function* tokens(text, language) {
  let at = 0;
  for (const match of text.matchAll(grammars[language])) {
    const kind = Object.keys(match.groups ?? {}).find((group) => match.groups?.[group] !== undefined);
    if (!kind || kind === "plain") continue;
    if (match.index > at) yield { kind: "", text: text.slice(at, match.index) };
    if (kind === "element") yield* tokens(match[0], "element");
    else yield { kind, text: match[0] };
    at = match.index + match[0].length;
  }
  if (at < text.length) yield { kind: "", text: text.slice(at) };
}

/** @param {Token} token */
export function coloured({ kind, text }) {
  return kind ? el("span", { class: `t-${kind}` }, text) : text;
}

/**
 * @param {string} text
 * @param {Language} language
 */
export function code(text, language) {
  const block = el("pre", {});
  for (const token of tokens(text, language)) block.append(coloured(token));
  return block;
}
