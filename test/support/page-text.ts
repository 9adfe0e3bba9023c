import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type ESTree, parseSync, Visitor } from 'vite';
import { ROOT } from './paths.ts';

const WEB = join(ROOT, 'src/web');

/** The source of the page, less that of its build. */
export const PAGE_SOURCES = readdirSync(WEB, { recursive: true, encoding: 'utf8' })
  .filter((name) => /\.tsx?$/.test(name) && !/(^|\/)(build\/|vite\.config)/.test(name))
  .sort()
  .map((name) => ({ name, code: readFileSync(join(WEB, name), 'utf8') }));

const SHOWN_PROPS =
  /^(label|title|lead|alt|placeholder|question|consequence|verb|advice|aria-(label|description|valuetext))$/;
const THE_SAME_EVERYWHERE = /^(Usher|usher (member )?[a-z-]+|bunker:\/\/…|ncryptsec1…|[\P{L}]*)$/u;
const SENTENCE = /^\p{Lu}\p{Ll}*,? \p{L}+\b/u;

/** The strings that an expression can come to. */
function textsOf(node: ESTree.Node | null): string[] {
  switch (node?.type) {
    case 'Literal':
      return typeof node.value === 'string' ? [node.value] : [];
    case 'JSXText':
      return [node.value];
    case 'TemplateLiteral':
      return [node.quasis.map(({ value }) => value.raw).join('')];
    case 'JSXExpressionContainer':
      return textsOf(node.expression);
    case 'ConditionalExpression':
      return [node.consequent, node.alternate].flatMap(textsOf);
    case 'LogicalExpression':
      return [node.left, node.right].flatMap(textsOf);
    default:
      return [];
  }
}

/** Text that people would see in English whatever their language, and messages that are fixed as a module loads. */
export function untranslatedIn(name: string, code: string): string[] {
  const found = new Set<string>();
  const note = (texts: string[]) => {
    for (const text of texts) if (!THE_SAME_EVERYWHERE.test(text.trim())) found.add(text.trim());
  };
  const isShown = (key: ESTree.Node) => 'name' in key && SHOWN_PROPS.test(String(key.name));
  // The arguments of these are messages, or technical details that stay in English.
  const exempt = new Set<ESTree.Node | undefined>();
  const noteSentence = (node: ESTree.Node) => {
    if (!exempt.has(node)) note(textsOf(node).filter((text) => SENTENCE.test(text)));
  };
  let depth = 0;
  const enter = () => void depth++;
  const leave = () => void depth--;

  new Visitor({
    JSXElement: ({ children }) => note(children.flatMap(textsOf)),
    JSXFragment: ({ children }) => note(children.flatMap(textsOf)),
    JSXAttribute: ({ name, value }) => note(isShown(name) ? textsOf(value) : []),
    Property: ({ key, value }) => note(isShown(key) ? textsOf(value) : []),
    CallExpression({ callee, arguments: [message] }) {
      if (callee.type !== 'Identifier' || !['t', 'rich'].includes(callee.name)) return;
      exempt.add(message);
      if (depth === 0) note(textsOf(message ?? null));
    },
    NewExpression({ callee, arguments: [message] }) {
      if (callee.type === 'Identifier' && /Error$|^Unsupported$/.test(callee.name)) exempt.add(message);
    },
    Literal: noteSentence,
    TemplateLiteral: noteSentence,
    ArrowFunctionExpression: enter,
    'ArrowFunctionExpression:exit': leave,
    FunctionDeclaration: enter,
    'FunctionDeclaration:exit': leave,
    FunctionExpression: enter,
    'FunctionExpression:exit': leave,
  }).visit(parseSync(name, code).program);
  return [...found];
}
