import { locale } from '../../i18n/t.ts';
import { load, save } from '../../storage.ts';

const STORAGE_KEY = 'usher.spoken-languages';

/** Those that Whisper knows well. The API takes any. */
const CODES = (
  'af ar az be bg bs ca cs cy da de el en es et fa fi fr gl he hi hr hu hy id is it ja kk kn ko lt lv mi mk mr ms ' +
  'ne nl no pl pt ro ru sk sl sr sv sw ta th tl tr uk ur vi zh'
).split(' ');

/** By name, in the reader's language. `also` is offered even if it is a rare one. */
export function spokenLanguages(also: string[]): { code: string; name: string }[] {
  const names = new Intl.DisplayNames(locale(), { type: 'language' });
  return [...new Set([...CODES, ...also])]
    .map((code) => ({ code, name: names.of(code) ?? code }))
    .sort((one, other) => one.name.localeCompare(other.name, locale()));
}

/** What was last chosen for this room, in this browser. */
export function rememberedLanguage(room: string): string | undefined {
  const language = load('localStorage', STORAGE_KEY)[room];
  return typeof language === 'string' ? language : undefined;
}

export function rememberLanguage(room: string, language: string | undefined): void {
  save('localStorage', STORAGE_KEY, { ...load('localStorage', STORAGE_KEY), [room]: language });
}
