import type { Identifier } from '@mdn/browser-compat-data';
import { childrenOf, isMissingSomewhere, mdn } from './features.ts';

const PREFIXES = ['-webkit-', '-moz-'];

const withDescendants = ([name, feature]: [string, Identifier]): [string, Identifier][] => [
  [name, feature],
  ...childrenOf(feature).flatMap(withDescendants),
];
const TYPES = childrenOf(mdn.css.types).flatMap(withDescendants);

const all = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1] ?? '');

/** What a minified style sheet uses that one of the oldest browsers lacks. */
export function newerCssIn(css: string): string[] {
  const found = new Set<string>();
  const note = (label: string, feature?: Identifier, prefixes?: string[]) =>
    isMissingSomewhere(feature, prefixes) && found.add(label);

  for (const [, property = '', value = ''] of css.matchAll(/[{;]([\w-]+):([^;{}]*)(?=[;}])/g)) {
    const feature = mdn.css.properties?.[property];
    const prefixes = PREFIXES.filter((prefix) => css.includes(`${prefix}${property}:`));
    if (!note(property, feature, prefixes)) {
      for (const word of value.split(/[\s,]+/)) note(`${property}: ${word}`, feature?.[word], prefixes);
    }
    for (const name of all(value, /([a-z-]+)\(/g)) {
      const meanings = TYPES.filter(([type]) => type === name);
      if (meanings.every(([, type]) => isMissingSomewhere(type))) note(`${name}()`, meanings[0]?.[1]);
    }
    for (const unit of all(value, /\d([a-z]+)\b/g)) note(unit, mdn.css.types?.length?.[unit]);
  }
  for (const prelude of all(css, /([^{};]+)\{/g)) {
    const [rule] = all(prelude, /^@([\w-]+)/g);
    if (rule) note(`@${rule}`, mdn.css['at-rules']?.[rule]);
    else for (const name of all(prelude, /:([a-z-]+)/g)) note(`:${name}`, mdn.css.selectors?.[name]);
    if (prelude.includes('&')) note('nesting', mdn.css.selectors?.nesting);
    if (rule === 'media' && /[<>]/.test(prelude)) note('media range', mdn.css['at-rules']?.media?.range_syntax);
  }
  return [...found].sort();
}
