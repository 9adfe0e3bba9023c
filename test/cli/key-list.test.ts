// @module-tag long
import { naddrEncode, nprofileEncode, npubEncode, nsecEncode } from 'nostr-tools/nip19';
import { getPublicKey } from 'nostr-tools/pure';
import { expect, it } from 'vitest';
import { parseKeyList } from '../../src/cli/key-list.ts';

const [ana, ben, other] = [1, 2, 3].map((seed) => getPublicKey(new Uint8Array(32).fill(seed)));
const [anaNpub, benNpub] = [ana, ben].map(npubEncode);
const listEvent = {
  id: 'f'.repeat(64),
  pubkey: other,
  kind: 3,
  content: '',
  tags: [
    ['p', ana, 'wss://relay.example'],
    ['e', 'e'.repeat(64)],
    ['p', ben],
  ],
};

it.each([
  ['lines', `${ana}\n\n${benNpub}\n`],
  ['one line', `${anaNpub}, ${ben.toUpperCase()}; ${ana}`],
  ['a chat message', `Please add:\n- Ana @${anaNpub}.\n- Ben (nostr:${benNpub})`, ['line 1']],
  ['comments', `# left: ${other}\n${ana} # invited by ${other}\n// ${other}\nRoom #2 ${ben}`],
  ['profile links', `https://njump.me/${anaNpub}\nhttps://example.com/p/${nprofileEncode({ pubkey: ben })}?x=1`],
  ['a table under a title', `Class 7b\n\nname;key\n"Müller; Ana";${anaNpub}\n;\n#N/A;"${ben}"\n`, ['line 1']],
  ['links with hex', `https://client.example/p/${ana}\nclient.example/profile/${ben}`],
  ['keys beside addresses', `ana@mail.test,${ana}\nBen,ben@mail.test,${ben}`],
  ['a table with numbered rows', `#,key\n#1,${ana}\n#2,${ben}`],
  ['a table with both forms of each key', `npub,hex\n${anaNpub},${ana}\n${benNpub},${ben}`],
  ['a table with pictures', `${ana},https://files.example/${other}.png\n${ben},`],
  ['a JSON array', JSON.stringify([ana, benNpub])],
  ['JSON records', JSON.stringify([{ id: other, pubkey: ana }, { npub: benNpub }], null, 2)],
  ['JSON records with other field names', JSON.stringify({ people: [{ name: 'Ana', key: ana }, { key: ben }] })],
  ['JSON lines', `${JSON.stringify({ pubkey: ana })}\n${JSON.stringify({ pubkey: ben })}\n`],
  ['a list event', JSON.stringify(listEvent)],
  ['a NIP-05 file', JSON.stringify({ names: { ana, ben }, relays: { [ana]: ['wss://relay.example'] } })],
])('reads %s', (_, text, skipped = []) => {
  const { mentions, ...list } = parseKeyList(text);
  expect(list).toEqual({ problems: [], skipped });
  expect([...new Set(mentions.map(({ pubkey }) => pubkey))]).toEqual([ana, ben]);
});

const byPlace = (text) => {
  const { mentions, skipped, problems } = parseKeyList(text);
  const named = mentions.map(({ place, pubkey, nip05, pack }) => `${place}: ${pubkey ?? nip05 ?? pack.address}`);
  return [...named, ...skipped.map((place) => `${place}: nobody`), ...problems].sort();
};
const pack = naddrEncode({ kind: 39089, pubkey: other, identifier: 'club' });
const room = naddrEncode({ kind: 30312, pubkey: other, identifier: 'club' });

it.each([
  [
    'rows above the first key',
    `Name,Nostr\nAbe,\nAda,ada@club.test\nBen,${benNpub}\nCem,not yet`,
    ['line 2: nobody', 'line 3: ada@club.test', `line 4: ${ben}`, 'line 5: nobody'],
  ],
  ['a table with no header', `Abe,\nBen,${ben}`, ['line 1: nobody', `line 2: ${ben}`]],
  [
    'a table with an e-mail column',
    'Name;E-Mail;Nostr address\n"Abe; Jr";abe@mail.test;\n;ada@mail.test;Ada@club.test',
    ['line 2: nobody', 'line 3: ada@club.test'],
  ],
  ['a table with addresses alone', 'Name,Email\nAda,ada@club.test', ['line 2: ada@club.test']],
  ['one line of both forms', `${ana} ada@club.test`, [`line 1: ${ana}`, 'line 1: ada@club.test'].sort()],
  ['a link with an address', 'Ada: https://njump.example/ada@club.test', ['line 1: ada@club.test']],
  [
    'e-mail addresses that end like a Nostr one',
    "abe+ada@club.test\no'ada@club.test\nçada@club.test",
    ['line 1: nobody', 'line 2: nobody', 'line 3: nobody'],
  ],
  [
    'JSON records',
    JSON.stringify([
      { name: 'Abe', email: 'abe@mail.test', npub: '' },
      { name: 'Ada', nip05: 'ada@club.test' },
    ]),
    ['entry 1: nobody', 'entry 2: ada@club.test'],
  ],
  [
    'follow packs, and a link to a room',
    `nostr:${pack}\nSee https://following.space/d/club?p=${npubEncode(other)}\nhttps://calls.example/join/${room}`,
    [`line 1: 39089:${other}:club`, `line 2: 39089:${other}:club`, 'line 3: nobody'],
  ],
])('accounts for each line of %s', (_, text, expected) => {
  expect(byPlace(text)).toEqual(expected);
});

it.each([
  ['an npub that lost a character', benNpub.slice(0, -1), /wrong or missing character/],
  ['hex that lost a digit', ben.slice(1), /63 hex digits/],
  ['hex with a letter O', `O${ben.slice(1)}`, /must be a public key/],
  ['two keys run together', `${ben}${other}`, /128 hex digits/],
  ['a key shortened for display', `${benNpub.slice(0, 9)}…${benNpub.slice(-5)}`, /shortened/],
  ['a key made a number by a spreadsheet', '1,23457E+63', /shortened/],
  ['two different keys beside a name', `Ben,${ben},${other}`, /several keys/],
  ["a pack's naddr cut short", pack.slice(0, -1), /naddr with a wrong/],
  ["a pack's link cut short", 'https://following.space/d/club', /without its \?p=/],
  ['a secret key', nsecEncode(new Uint8Array(32).fill(2)), /secret key/],
])('refuses %s, by line and without quoting it', (_, line, reason) => {
  const { problems } = parseKeyList(`${ana}\n${line}\n`);
  expect(problems).toEqual([expect.stringMatching(reason)]);
  expect(problems[0]).toMatch(/^line 2 /);
  expect(problems[0]).not.toContain(line.slice(5, 20));
});

it('does not choose between two columns of keys', () => {
  expect(parseKeyList(`member,invited_by\n${ana},${other}`).problems).toEqual([expect.stringMatching(/several keys/)]);
});

it.each([
  ['cut short', JSON.stringify(listEvent, null, 2).slice(0, -1)],
  ['under a heading', `My list:\n${JSON.stringify(listEvent, null, 2)}`],
])("does not take an event's id and author for members when it is %s", (_, text) => {
  expect(parseKeyList(text)).toMatchObject({ mentions: [], problems: [expect.stringMatching(/not valid JSON/)] });
});
