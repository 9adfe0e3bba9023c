import { createHash } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { compileMessageOrThrow } from '@lingui/message-utils/compileMessage';
import { type Plugin, parseSync, Visitor } from 'vite';
import { messageKey } from '../message-key.ts';
import { readCatalog, TRANSLATED } from './catalogs.ts';
import { compileEnglish, findMessages } from './messages.ts';

const RUNTIME = JSON.stringify(fileURLToPath(new URL('../current-language.ts', import.meta.url)));
/** Stands for a catalog's name until it is known which chunk a module is in. */
const PLACEHOLDER = '__CATALOG_OF_THIS_CHUNK__';

interface Edit {
  start: number;
  end: number;
  text: string;
}

function waitingImports(file: string, code: string): Edit[] {
  const edits: Edit[] = [];
  if (!code.includes('import(')) return edits;
  new Visitor({
    ImportExpression: ({ start, end }) => edits.push({ start, end, text: `withCatalogs(${code.slice(start, end)})` }),
  }).visit(parseSync(file, code).program);
  return edits;
}

function compileCatalog(messages: string[], catalog: Map<string, string>): string {
  const entries = messages.flatMap((english) => {
    const translation = catalog.get(english);
    return translation ? [[messageKey(compileEnglish(english)), compileMessageOrThrow(translation)]] : [];
  });
  return JSON.stringify(Object.fromEntries(entries));
}

/**
 * Compiles messages, so that the page needs no ICU parser, and gives each chunk a catalog in each language,
 * so that a screen costs only its own words in the reader's own language.
 */
export function translations(): Plugin {
  const messagesOf = new Map<string, string[]>();
  const catalogs = TRANSLATED.map((language) => ({ language, catalog: readCatalog(language) }));
  return {
    name: 'translations',
    enforce: 'pre',
    transform: {
      filter: { id: { include: /\.tsx?$/, exclude: /node_modules/ } },
      handler(source, file) {
        const messages = findMessages(file, source);
        const edits = [
          ...messages.map((message) => ({ ...message, text: JSON.stringify(compileEnglish(message.text)) })),
          ...waitingImports(file, source),
        ];
        if (edits.length === 0) return null;
        messagesOf.set(
          file,
          messages.map(({ text }) => text),
        );
        let code = source;
        for (const { start, end, text } of edits.sort((a, b) => b.start - a.start)) {
          code = code.slice(0, start) + text + code.slice(end);
        }
        code += `\nimport { needCatalog, withCatalogs } from ${RUNTIME};`;
        if (messages.length > 0) code += `\nneedCatalog('${PLACEHOLDER}');`;
        return { code, map: null };
      },
    },
    renderChunk(code, { moduleIds }) {
      if (!code.includes(PLACEHOLDER)) return null;
      const messages = moduleIds.flatMap((id) => messagesOf.get(id) ?? []);
      const files = catalogs.map(({ language, catalog }) => ({ language, source: compileCatalog(messages, catalog) }));
      const name = createHash('sha256').update(JSON.stringify(files)).digest('hex').slice(0, 8);
      for (const { language, source } of files) {
        this.emitFile({ type: 'asset', fileName: `assets/${language}-${name}.json`, source });
      }
      return { code: code.replaceAll(PLACEHOLDER, name), map: null };
    },
  };
}
