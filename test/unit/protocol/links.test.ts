import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { linkParts } from '../../../src/cli/room-argument.ts';
import { toNaddr } from '../../../src/protocol/address.ts';
import {
  completionsOf,
  joinLink,
  joinTarget,
  memberLink,
  parseJoinLink,
  parseMemberLink,
  parseRoomReference,
} from '../../../src/protocol/links.ts';

const operatorUrl = 'https://calls.example/meet';
const naddr = toNaddr({ kind: 30312, pubkey: 'ab'.repeat(32), d: 'choir' }, ['wss://relay.example']);
const [invite, key] = ['3d0123456789abcdef0123456789abcd', 'fedcba9876543210fedcba9876543210'];
const OLD = { invite: 'aB3-dE6_gH9jK2mN5pQ8sT1_', key: '-Zy9xW8vU7tS6rQ5pO4nM3l-' };

const ENDINGS = ['.', ',', '!', '?', ').', ']', '>', '"', "'s", '”', '»', '…', '。', '*', '_', '__', '/', '\\', '&gt;'];
const AFTER = [' and bring a friend', '\nBe early', '?utm_source=mail&utm_medium=x', '&fbclid=IwAR0', '#:~:text=call'];
const wrapped = (width: number, gap: string) => (link: string) =>
  link.match(new RegExp(`.{1,${width}}`, 'g')).join(gap);

const DAMAGE: [string, (link: string) => string][] = [
  ...[...ENDINGS, ...AFTER].map((end): [string, (link: string) => string] => [`ends in ${end}`, (link) => link + end]),
  ['what a browser makes of quotes', (link) => new URL(`${link}”>`).href],
  ['a sentence', (link) => `See https://other.example, then (<${link}>), at 6.`],
  ['Markdown', (link) => `[the call](${link})`],
  ['tracking before the fragment', (link) => link.replace(/#|$/, '?fbclid=IwAR0&utm_source=x$&')],
  ['a slash before the fragment', (link) => link.replace(/#|$/, '/$&')],
  ['an encoded #', (link) => link.replace('#', '%23')],
  ['an encoded fragment', (link) => link.replace(/#(.*)/, (_, fields) => `#${encodeURIComponent(fields)}`)],
  ['encoding twice', (link) => link.replace(/#.*/, (part) => encodeURIComponent(encodeURIComponent(part)))],
  ['a link checker', (link) => `https://safe.example/?url=${encodeURIComponent(link)}&data=05%7C02`],
  ['HTML', (link) => link.replaceAll('&', '&amp;')],
  ['HTML twice', (link) => link.replaceAll('&', '&amp;amp;')],
  ['numbered entities', (link) => link.replaceAll('&', '&#38;').replaceAll('=', '&#x3D;')],
  ['invisible characters', (link) => link.replace(/\/join\/.*/, wrapped(20, '\u200b'))],
  ['no scheme', (link) => link.replace('https://', '')],
  ['no scheme, in a sentence', (link) => `Come (${link.replace('https://', '')}) at 6`],
  ['encoded wraps', (link) => link.replace(/\/join\/.*/, wrapped(41, '%0D%0A'))],
];

describe.each([
  ['a room link', {}],
  ['a guest link', { invite }],
  ['a link with a key', { key }],
  ['a guest link with a key', { invite, key }],
])('%s', (_, secrets) => {
  const link = joinLink(operatorUrl, naddr, secrets);
  const whole = { operatorUrl, naddr, ...secrets };

  test.each(DAMAGE)('survives: %s', (_, damage) => expect(parseJoinLink(damage(link))).toEqual(whole));
  test('survives capitals', () => expect(parseJoinLink(link.toUpperCase())).toEqual(whole));
  test('survives a wrap anywhere', () => {
    for (let at = 'https://'.length; at < link.length; at++) {
      for (const gap of ['\r\n', '\n> ', ' ']) {
        expect(parseJoinLink(link.slice(0, at) + gap + link.slice(at)), `at ${at}`).toEqual(whole);
      }
    }
  });
});

test.each(DAMAGE)('a link of version 0.1 survives: %s', (name, damage) => {
  const link = `${operatorUrl}/join/${naddr}#invite=${OLD.invite}&key=${OLD.key}`;
  expect(parseJoinLink(damage(link)), name).toEqual({ operatorUrl, naddr, ...OLD });
});

test.each([...DAMAGE, ['capitals', (link: string) => link.toUpperCase()]])('a join link survives: %s', (_, damage) => {
  expect(parseMemberLink(damage(memberLink(operatorUrl, invite)))).toEqual({ operatorUrl, code: invite });
});

test.each([
  ['a+key+%26+more', 'a key & more'],
  ['hello%21', 'hello!'],
  ['Gr%C3%BC%C3%9Fe).', 'Grüße'],
  ['right-key%E2%80%9D,', 'right-key'],
  ['a-b_c?utm_source=x', 'a-b_c'],
  ['100%25', '100%'],
  ['ab'.repeat(32), 'ab'.repeat(32)],
])('a passphrase of one’s own, written %s, is read as %s', (written, passphrase) => {
  expect(parseJoinLink(`${operatorUrl}/join/${naddr}#key=${written}`).key).toBe(passphrase);
});

test('any passphrase comes back as it was, also before a full stop, and no link ends in _ or -', () => {
  const awkward = fc.constantFrom('done.', 'a_', 'b-', `${key}.x`, key.toUpperCase(), 'a&invite=b', OLD.key, '"x"');
  fc.assert(
    fc.property(
      fc.oneof(fc.string({ minLength: 1, unit: 'grapheme' }), fc.string({ minLength: 1 }), awkward),
      (key) => {
        const link = joinLink(operatorUrl, naddr, { key });
        expect(link).toMatch(/[^_-]$/);
        for (const end of ['', '.']) expect(parseJoinLink(link + end)).toEqual({ operatorUrl, naddr, key });
      },
    ),
    { numRuns: 2000, seed: 1 },
  );
});

test('an old code that lost its end can be completed, and a whole one is left alone', () => {
  expect(completionsOf(OLD.invite.slice(0, -1))).toContain(OLD.invite);
  expect([completionsOf(OLD.invite), completionsOf(invite)]).toEqual([[], []]);
});

describe('a room, as other apps copy it', () => {
  const address = `30312:${'ab'.repeat(32)}:choir`;
  const COPIES = [
    `nostr:${naddr}`,
    `NOSTR:${naddr.toUpperCase()}`,
    `nostr%3A${naddr}`,
    `nostr://${naddr}`,
    `web+nostr:${naddr}`,
    `nostr: ${naddr}\n`,
    `/${naddr}`,
    `@${naddr}`,
    `<nostr:${naddr}>.`,
    `\u200b${naddr}`,
    `${naddr.slice(0, 70)}\r\n${naddr.slice(70)}`,
    `https://client.example/a/${naddr}`,
  ];

  test.each(COPIES)('is found after /join/: %j', (copy) => {
    const link = `${operatorUrl}/join/${copy}#invite=${invite}&key=${key}`;
    expect(parseJoinLink(link)).toEqual({ operatorUrl, naddr, invite, key });
    expect(joinTarget(new URL(link).pathname)).toBe(naddr);
  });

  test.each([...COPIES, ` ${address}`, joinLink(operatorUrl, naddr, { invite }), `calls.example/join/${address}`])(
    'is found in a request or an argument: %j',
    (copy) => expect(parseRoomReference(copy)).toEqual({ address }),
  );

  test('is found after /join/ by its address, plain or encoded', () => {
    const odd = `${address}: A/b?`;
    expect(parseRoomReference(joinTarget(`/join/${address}#key=${key}`))).toEqual({ address });
    expect(parseRoomReference(joinTarget(`/join/${encodeURIComponent(odd)}`))).toEqual({ address: odd });
  });

  test("keeps its secrets out of a command's request", () => {
    expect(linkParts(`nostr:${naddr}#invite=${invite}&key=${key}`)).toEqual({ room: naddr, invite, key });
    expect(linkParts(`localhost:8090/join/${naddr}`)).toEqual({ room: naddr, operator: 'http://localhost:8090' });
    expect(linkParts('choir#key=a')).toEqual({ room: 'choir#key=a' });
  });

  test('is not looked for in a d, and when damaged is not taken for one', () => {
    expect(parseRoomReference(`${address}/${naddr}`)).toEqual({ address: `${address}/${naddr}` });
    for (const d of ['choir', 'about naddr1', 'https://example.org/a']) expect(parseRoomReference(d)).toEqual({ d });
    const cut = naddr.slice(0, -1);
    for (const text of [cut, `web+nostr:${cut}`, joinLink(operatorUrl, cut), memberLink(operatorUrl, invite)]) {
      expect(parseRoomReference(text), text).toBeUndefined();
    }
  });
});

test('other text is no link', () => {
  for (const text of ['', naddr, `${operatorUrl}/join/`, `${operatorUrl}/join/communityx#invite=1`, 'weekly']) {
    expect([parseJoinLink(text), parseMemberLink(text)]).toEqual([undefined, undefined]);
  }
  expect(parseJoinLink(memberLink(operatorUrl, invite))).toBeUndefined();
});
