import { createElement } from 'react';
import { renderToStaticMarkup } from 'react-dom/server';
import { expect, test } from 'vitest';
import { bestLanguage, localeFor } from '../../src/web/i18n/languages.ts';
import { rich } from '../../src/web/i18n/rich.ts';
import { t } from '../../src/web/i18n/t.ts';

test.each([
  [['de-AT', 'en'], 'de', 'de-AT'],
  [['fr', 'es-419', 'de'], 'es', 'es-419'],
  [['DE'], 'de', 'de'],
  [['fr', 'constructor'], 'en', 'en'],
  [['en-US@posix'], 'en', 'en'],
  [[], 'en', 'en'],
] as const)('a browser that prefers %j gets %s, with the formats of %s', (preferred, language, locale) => {
  expect([bestLanguage(preferred), localeFor(language, preferred)]).toEqual([language, locale]);
});

test.each(['{name}', '<b>x</b>', '<name></name>', String.raw`C:\u0041\x41`, '$& #', "'{'"])(
  'the name %s stays as it was typed',
  (name) => {
    expect(t('{count, plural, other {# for {name}}}', { count: 1200, name })).toBe(`1,200 for ${name}`);
    const sentence = rich('Ask <b>{name}</b>.', { name, b: (inner) => createElement('b', null, inner) });
    expect(renderToStaticMarkup(sentence)).toBe(`Ask ${renderToStaticMarkup(createElement('b', null, name))}.`);
  },
);
