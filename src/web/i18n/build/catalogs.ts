import { readFileSync } from 'node:fs';
import { LANGUAGES } from '../languages.ts';

export const TRANSLATED = Object.keys(LANGUAGES).filter((language) => language !== 'en');

/** Translations by their English. */
export function readCatalog(language: string): Map<string, string> {
  const text = readFileSync(new URL(`../catalogs/${language}.json`, import.meta.url), 'utf8');
  return new Map(Object.entries<string>(JSON.parse(text)));
}
