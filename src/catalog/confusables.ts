import { createRequire } from 'node:module';
import type { Unconfuse } from '../protocol/alike.ts';

let loaded: Unconfuse | undefined;

/** The table takes 2 MB, so it is loaded by the first name that needs it. */
export const unconfuse: Unconfuse = (text) => {
  loaded ??= createRequire(import.meta.url)('unhomoglyph') as Unconfuse;
  return loaded(text);
};
