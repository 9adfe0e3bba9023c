import type { Plugin } from 'vite';
import { compileEnglish, findMessages } from './messages.ts';

/** Compiles messages at build time, so that the page needs no ICU parser. */
export function translations(): Plugin {
  return {
    name: 'translations',
    enforce: 'pre',
    transform: {
      filter: { id: { include: /\.tsx?$/, exclude: /node_modules/ } },
      handler(source, file) {
        let code = source;
        for (const { text, start, end } of findMessages(file, source).reverse()) {
          code = code.slice(0, start) + JSON.stringify(compileEnglish(text)) + code.slice(end);
        }
        return { code, map: null };
      },
    },
  };
}
