import type { Language } from '../../protocol/languages.ts';

/** Each language by its own name. All but English have a file in catalogs/. */
export const LANGUAGES: Record<Language, string> = { en: 'English', de: 'Deutsch', es: 'Español' };

export type { Language };

export function isLanguage(code: unknown): code is Language {
  return typeof code === 'string' && Object.hasOwn(LANGUAGES, code);
}

const languageOf = (tag: string) => tag.split('-')[0]?.toLowerCase();

/** The first of the browser's languages that the page speaks. */
export function bestLanguage(preferred: readonly string[]): Language {
  return preferred.map(languageOf).find(isLanguage) ?? 'en';
}

/** With the reader's region, so that en-GB gets its own dates and de-CH its own numbers. */
export function localeFor(language: Language, preferred: readonly string[]): string {
  try {
    return Intl.getCanonicalLocales(preferred.find((tag) => languageOf(tag) === language))[0] ?? language;
  } catch {
    // Some systems report tags such as en-US@posix, which every Intl constructor refuses.
    return language;
  }
}
