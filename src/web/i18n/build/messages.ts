import { type CompiledMessage, compileMessageOrThrow } from '@lingui/message-utils/compileMessage';
import { parseSync, Visitor } from 'vite';

export interface FoundMessage {
  text: string;
  start: number;
  end: number;
}

/** The English of every call of `t` and `rich` in a source file. */
export function findMessages(file: string, code: string): FoundMessage[] {
  const found: FoundMessage[] = [];
  if (!/from '[./]+(i18n\/)?(t|rich)\.ts'/.test(code) || file.endsWith('i18n/rich.ts')) return found;
  new Visitor({
    CallExpression({ callee, arguments: [first], start }) {
      if (callee.type !== 'Identifier' || !['t', 'rich'].includes(callee.name)) return;
      if (first?.type !== 'Literal' || typeof first.value !== 'string') {
        const line = code.slice(0, start).split('\n').length;
        throw new Error(`${file}:${line}: the message of ${callee.name}() must be one quoted string.`);
      }
      found.push({ text: first.value, start: first.start, end: first.end });
    },
  }).visit(parseSync(file, code).program);
  return found.sort((a, b) => a.start - b.start);
}

/** What the page holds in place of an English message: the same text, unless it has placeholders. */
export function compileEnglish(text: string): CompiledMessage | string {
  return text.includes('{') ? compileMessageOrThrow(text) : text;
}
