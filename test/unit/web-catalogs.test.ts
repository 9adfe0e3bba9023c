import { compileMessageOrThrow } from '@lingui/message-utils/compileMessage';
import { describe, expect, test } from 'vitest';
import { readCatalog, TRANSLATED } from '../../src/web/i18n/build/catalogs.ts';
import { compileEnglish, findMessages } from '../../src/web/i18n/build/messages.ts';
import { messageKey } from '../../src/web/i18n/message-key.ts';
import { PAGE_SOURCES, untranslatedIn } from '../support/page-text.ts';

const MESSAGES = new Set(PAGE_SOURCES.flatMap(({ name, code }) => findMessages(name, code).map(({ text }) => text)));

/** The names of a message's values and tags. */
function placeholdersOf(message: string): string[] {
  const namesIn = (tokens: unknown): string[] =>
    (Array.isArray(tokens) ? tokens : []).flatMap((token) =>
      typeof token === 'string'
        ? (token.match(/<\/?\w+>/g) ?? [])
        : [token[0], ...Object.values(token[2] ?? {}).flatMap(namesIn)],
    );
  return [...new Set(namesIn(compileMessageOrThrow(message)))].sort();
}

describe.each(TRANSLATED)('src/web/i18n/catalogs/%s.json', (language) => {
  const catalog = readCatalog(language);

  test('translates every message', () => {
    expect([...MESSAGES].filter((message) => !catalog.get(message)?.trim())).toEqual([]);
  });

  test('holds nothing that the page no longer says', () => {
    expect([...catalog.keys()].filter((message) => !MESSAGES.has(message))).toEqual([]);
  });

  test('keeps the placeholders of each message', () => {
    for (const [english, translation] of catalog) {
      expect.soft(placeholdersOf(translation), translation).toEqual(placeholdersOf(english));
    }
  });
});

test('no two messages share a key', () => {
  expect(new Set([...MESSAGES].map((message) => messageKey(compileEnglish(message)))).size).toBe(MESSAGES.size);
});

test('no text for people bypasses t(), or is translated while its module loads', () => {
  const sample = `
    const early = t('Early');
    const Sample = () => <p title="Tip" className="row">Bare {on ? 'On' : t('Off')} {tell('You were muted.')}</p>;`;
  expect(untranslatedIn('sample.tsx', sample).sort()).toEqual(['Bare', 'Early', 'On', 'Tip', 'You were muted.']);
  expect(
    PAGE_SOURCES.flatMap(({ name, code }) => untranslatedIn(name, code).map((text) => `${name}: ${text}`)),
  ).toEqual([]);
});
