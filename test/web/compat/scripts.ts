import { type ESTree, parseSync, transformWithOxc, Visitor } from 'vite';
import { BUILD_TARGETS } from '../../../src/web/build/browsers.ts';
import { APIS, isMissingSomewhere } from './features.ts';

const OWNER_OF: Record<string, string> = { document: 'Document', navigator: 'Navigator', crypto: 'Crypto' };
const GLOBAL_OBJECTS = ['window', 'self', 'globalThis'];

const missing = APIS.filter(({ feature }) => isMissingSomewhere(feature));
const everywhere = new Set(APIS.filter(({ feature }) => !isMissingSomewhere(feature)).map(({ name }) => name));
const missingGlobals = new Set(missing.filter(({ owner }) => !owner || owner === 'Window').map(({ name }) => name));
const missingPaths = new Set(missing.map(({ owner, name }) => `${owner}.${name}`));
/** A bundle has no types, so a method of an unknown object counts only if no API that is everywhere has its name. */
const missingMethods = new Set(missing.map(({ name }) => name).filter((name) => !everywhere.has(name)));

/** The APIs in a script that one of the oldest browsers lacks, whether or not the script tests for them first. */
export function newerApisIn(code: string): string[] {
  const found = new Set<string>();
  const called = new Set<string>();
  const defined = new Set<string>();
  const nameOf = (node: ESTree.Node) => (node.type === 'Identifier' ? node.name : '');
  const propertyOf = (node: ESTree.Node) =>
    node.type === 'MemberExpression' && !node.computed ? nameOf(node.property) : '';
  const noteGlobal = (name: string) => missingGlobals.has(name) && found.add(name);
  const noteDefined = ({ key }: { key: ESTree.Node }) => void defined.add(nameOf(key));
  const notePattern = (text: unknown) => /\(\?<[=!]/.test(String(text)) && found.add('lookbehind');

  new Visitor({
    MemberExpression(node) {
      const [object, property] = [nameOf(node.object), propertyOf(node)];
      noteGlobal(GLOBAL_OBJECTS.includes(object) ? property : object);
      if (missingGlobals.has(object)) return;
      if (missingPaths.has(`${OWNER_OF[object] ?? object}.${property}`)) found.add(`${object}.${property}`);
    },
    CallExpression({ callee }) {
      noteGlobal(nameOf(callee));
      called.add(propertyOf(callee));
    },
    NewExpression: ({ callee }) => void noteGlobal(nameOf(callee)),
    BinaryExpression: ({ operator, right }) => void (operator === 'instanceof' && noteGlobal(nameOf(right))),
    AssignmentExpression: ({ left }) => void defined.add(propertyOf(left)),
    Property: noteDefined,
    MethodDefinition: noteDefined,
    PropertyDefinition: noteDefined,
    Literal: ({ raw }) => void notePattern(raw),
    TemplateElement: ({ value }) => void notePattern(value.raw),
  }).visit(parseSync('script.js', code).program);

  const isListed = (name: string) => [...found].some((path) => path.endsWith(`.${name}`));
  for (const name of called)
    if (missingMethods.has(name) && !defined.has(name) && !isListed(name)) found.add(`.${name}()`);
  return [...found].sort();
}

/** True if compiling the script for the oldest browsers would change it. */
export async function hasNewerSyntax(code: string): Promise<boolean> {
  const compiled = async (target: string[]) => (await transformWithOxc(code, 'script.js', { target })).code;
  return (await compiled(BUILD_TARGETS)) !== (await compiled(['esnext']));
}
