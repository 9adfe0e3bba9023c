import { find } from 'linkifyjs';
import { expect, test } from 'vitest';
import { compose } from '../../../src/community/mail/letters.ts';
import { WORDING } from '../../../src/community/mail/wording.ts';
import { LANGUAGES } from '../../../src/web/i18n/languages.ts';
import { LINK, letterTo } from './site.ts';

const NOW = Date.UTC(2030, 0, 5, 12) / 1000;
const OCCASION = { communityName: 'Choir', operatorUrl: 'https://calls.example', queuedAt: NOW, now: NOW };
const KINDS = [
  { kind: 'invitation' },
  { kind: 'sign-in' },
  ...['admin', 'self', 'mail'].map((way) => ({ kind: 'device-added', way })),
];

test('mail speaks the languages of the page', () => {
  expect(Object.keys(WORDING)).toEqual(Object.keys(LANGUAGES));
});

test.each([
  ['en', 1800, /expires in 30 minutes \(5 January 2030.* 12:30 UTC\)/],
  ['de', 86_400, /läuft in 24 Stunden ab \(6\. Januar 2030.* 12:00 UTC\)/],
  ['es', 7 * 86_400 - 5, /caduca dentro de 7 días \(12 de enero de 2030.* 11:59 UTC\)/],
])('a letter in %s says when its link expires', (language, seconds, words) => {
  expect(compose(letterTo('anna', { language, expiresAt: NOW + seconds }), OCCASION).text).toMatch(words);
});

test.each(Object.keys(WORDING))(
  'every letter in %s names the community, and reads without any other name',
  (language) => {
    for (const kind of KINDS) {
      const { subject, text } = compose(
        letterTo('anna', { ...kind, language, name: null, from: null, label: null }),
        OCCASION,
      );
      for (const part of [subject, text]) expect(part).toContain('Choir');
      expect(text).not.toMatch(/null|undefined/);
    }
  },
);

test.each([
  'https://evil.com/join',
  'Anna\n\nOpen www.evil.com',
  'evil．com',
  'evil.\u200bcom',
  'evil。com',
  'anna@evil.com',
  'http://intranet',
  '=?utf-8?b?ZXZpbC5jb20=?=',
])('the name %j makes no link and no paragraph', (name) => {
  for (const kind of KINDS) {
    const written = (name: string) =>
      compose(letterTo('anna', { ...kind, name, from: name, label: name }), { ...OCCASION, communityName: name });
    const { subject, text } = written(name);
    const link = kind.kind === 'device-added' ? 'https://calls.example/' : LINK;
    expect(find(`${subject}\n${text}`).map(({ value }) => value)).toEqual([link]);
    expect(text.split('\n')).toHaveLength(written('Anna').text.split('\n').length);
    expect(subject).not.toMatch(/=\?|evil[.。]\S/);
  }
});
