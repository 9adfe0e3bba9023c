import { createRequire } from 'node:module';
import type { BrowserName, CompatData, Identifier } from '@mdn/browser-compat-data';
import { OLDEST } from '../../../src/web/build/browsers.ts';

export const mdn: CompatData = createRequire(import.meta.url)('@mdn/browser-compat-data');

/** The entries under one in MDN's data, by name. */
export function childrenOf(feature: Identifier | undefined): [string, Identifier][] {
  return Object.entries(feature ?? {}).filter((entry): entry is [string, Identifier] => entry[0] !== '__compat');
}

/** `prefixes` are the vendor prefixes with which the feature is used too. */
export function lacks(browser: keyof typeof OLDEST, feature: Identifier, prefixes: string[] = []): boolean {
  const statements = [feature.__compat?.support[browser as BrowserName] ?? []].flat();
  const version = (text: string) => Number.parseFloat(text.replace('≤', ''));
  return (
    statements.length > 0 &&
    !statements.some(
      ({ version_added, version_removed, flags, prefix, alternative_name }) =>
        version_added &&
        version(version_added) <= OLDEST[browser] &&
        !(version_removed && version(version_removed) <= OLDEST[browser]) &&
        !flags &&
        !alternative_name &&
        (!prefix || prefixes.includes(prefix)),
    )
  );
}

export function isMissingSomewhere(feature: Identifier | undefined, prefixes?: string[]): boolean {
  const browsers = Object.keys(OLDEST) as (keyof typeof OLDEST)[];
  return !!feature && browsers.some((browser) => lacks(browser, feature, prefixes));
}

export interface Api {
  /** Absent for a global. */
  owner?: string;
  name: string;
  feature: Identifier;
}

/** Every global of the language and the web, and every member of one. */
export const APIS: Api[] = [...childrenOf(mdn.api), ...childrenOf(mdn.javascript.builtins)].flatMap(
  ([owner, feature]) => [
    { name: owner, feature },
    ...childrenOf(feature)
      .map(([name, member]) => ({ owner, name: name.replace(/_static$/, ''), feature: member }))
      .filter(({ name }) => /^[a-z\d]+$/i.test(name) && name !== owner),
  ],
);
