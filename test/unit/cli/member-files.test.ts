import { npubEncode } from 'nostr-tools/nip19';
import { expect, test } from 'vitest';
import { parseKeyList } from '../../../src/cli/key-list.ts';
import { decodeText } from '../../../src/protocol/text-files.ts';
import { attendanceCsv } from '../../../src/web/library/attendance-csv.ts';

const KEYS = { A: 'a1'.repeat(32), B: 'b2'.repeat(32), C: 'c3'.repeat(32) };
const [A, B, C] = Object.values(KEYS).map(npubEncode);
const letterOf = (key: string) => Object.entries(KEYS).find(([, hex]) => hex === key)?.[0];

/** Each person as "A name", then what was skipped or refused. */
function read(text: string | Buffer): string[] {
  const { mentions, skipped, problems, hasUnclearNames } = parseKeyList(decodeText(Buffer.from(text)));
  const people = mentions.map(({ pubkey, nip05, name }) => [nip05 ?? letterOf(pubkey), name].join(' ').trim());
  return [...people, ...skipped, ...problems, ...(hasUnclearNames ? ['unclear names'] : [])];
}

const sheet = (delimiter: string) =>
  [
    ['Name', 'Notes', 'E-Mail', '"Public\nkey"'],
    ['"Müller, Ana ""Annie"""', '"alto;\n# 2, second row"', 'ana@mail.test', A],
    ['"Ben\nLee"', '', 'ben@mail.test', B],
    ['Cem', '', 'cem@mail.test', ''],
  ]
    .map((row) => `${row.join(delimiter)}\r\n`)
    .join('');

test.each([
  ['commas and a byte-order mark', `\ufeff${sheet(',')}`],
  ['semicolons', sheet(';')],
  ['bars', sheet('|')],
  ['tabs in UTF-16', Buffer.from(`\ufeff${sheet('\t')}`, 'utf16le')],
])('reads a spreadsheet saved with %s', (_, file) => {
  expect(read(file)).toEqual(['A Müller, Ana "Annie"', 'B Ben Lee', 'line 7']);
});

test.each([
  ["Excel's note of the delimiter", `sep=;\nName;Key\nAna;${A}\nBen;${B}`],
  ['no header', `Ana,${A}\nBen,${B}`],
  ['no header, and an e-mail address and a rank', `${A};ana@mail.test;Ana;member\n${B};ben@mail.test;Ben;member`],
  ['a header in another language', `Osallistuja;Avain\nAna;${A}\nBen;${B}`, 'line 1'],
  ['a title', `Nostr members;;\nName;Key;Role\nAna;${A};chair\nBen;${B};`, 'line 1'],
  ['numbered rows', `#,Name,npub\n1,Ana,${A}\n2,Ben,${B}`],
  ["a form's questions", `Timestamp,Your name,What is your npub?\n1/2/2027,Ana,${A}\n1/2/2027,Ben,"It is ${B}"`],
  ['spaces after its commas', `key, name\n${A}, "Ana"\n${B}, Ben`],
  ['profile links', `Ana,https://client.example/p/${A}\nBen,nostr:${B}`],
  ['a quote that is never closed', `name,key,notes\nAna,${A},"tall\nBen,${B},`],
  ['comments', `# Ana's "list"\nname,key\nAna,${A} # by ${C}\n# Cem,${C}\nBen,${B}`],
  [
    'JSON records',
    JSON.stringify([
      { name: 'Ana', npub: A },
      { displayName: 'Ben', key: B, email: 'ben@mail.test' },
    ]),
  ],
])('keeps the names in a list with %s', (_, text, ...skipped) => {
  expect(read(text)).toEqual(['A Ana', 'B Ben', ...skipped]);
});

test.each([
  ['Last name,First name', 'Lee,Ana', 'Ana Lee'],
  ['Name,Vorname', 'Lee,Ana', 'Ana Lee'],
  ['Name,First name', 'Ana Lee,Ana', 'Ana Lee'],
  ['Nombre,Apellidos', 'Ana,de la Paz', 'Ana de la Paz'],
  ['Name,Vorname', 'Janssen,Jan', 'Jan Janssen'],
  ['Name,Surname', 'Ana,Lee', 'Ana Lee'],
  ['Name,Surname', '"Lee, Ana",Lee', 'Lee, Ana'],
  ['Name,First name,Last name', 'Annie,Ana,Lee', 'Annie'],
  ['Nombre,Primer apellido,Segundo apellido', 'Ana,García,García', 'Ana García García'],
  ['Name of parent,Student name', 'Carla Lee,Ana Lee', 'Ana Lee'],
  ['Username,Full name', 'ana7,Ana Lee', 'Ana Lee'],
  ['Username,Name', 'ana7,', 'ana7'],
  ['Name,Team', `${'ü'.repeat(63)}👩‍🔬,red`, 'ü'.repeat(63)],
  ['Name,Team', 'Ana #2,red', 'Ana #2'],
])('under %s, %s is called %s', (header, cells, name) => {
  expect(read(`key,${header}\n${A},${cells}`)).toEqual([`A ${name}`]);
});

test.each(['ana@mail.test', '\u3164', '#N/A', '-', '12', 'https://ana.example'])('%j is no name', (cell) => {
  expect(read(`name,key\n${cell},${A}`)).toEqual(['A']);
});

test('guesses no name among several columns, in a sentence, or of something else', () => {
  expect(read(`Ana,Berlin,${A}\nBen,Oslo,${B}`)).toEqual(['A', 'B', 'unclear names']);
  expect(read(`Hi, please add ${A}\nand also, if you can: ${B}`)).toEqual(['A', 'B']);
  expect(read(`Name of club,Player,Key\nNord,Ana,${A}\nNord,Ben,${B}`)).toEqual(['A', 'B', 'unclear names']);
});

test("takes no key from the notes of someone who has none, but one that is added under the table's end", () => {
  expect(read(`Name,Key,Notes\nAna,${A},\nBen,,friend of ${C}\n${B}`)).toEqual(['A Ana', 'B', 'line 3']);
  expect(read(JSON.stringify([{ name: 'Ben', npub: '', notes: `friend of ${C}` }]))).toEqual(['entry 1']);
  expect(read(`Name,Key\nAna,${A}\nBen,1.2E+63`)).toEqual(['A Ana', expect.stringContaining('shortened key')]);
});

test.each([
  ['when nobody has a key', `Name,npub,Notes\nBen,,invited by ${C}`, ['line 2']],
  ['whose heading mentions Nostr', `Name,npub,Notes about Nostr\nAna,${A},\nBen,,ask ${C}`, ['A Ana', 'line 3']],
  ['on who invited them', `Name,npub,Invited by (npub)\nAna,${A},${C}\nBen,,${C}`, ['A Ana', 'line 3']],
  ['with an unquoted comma', `Name,npub,Notes\nAna,${A},\nBen,,ask Cem, his is ${C}`, ['A Ana', 'line 3']],
  ['but one that a comma in a name pushed there', `Name,npub,Notes\nAna,${A},\nLee, Ben,${B},`, ['A Ana', 'B']],
  ['with no heading for keys', `Name,Account,Notes\nAna,${A},\nBen,,invited by ${C}`, ['A Ana', 'line 3']],
  ["under a form's question", `Name,npub,Any comments?\nAna,${A},add ${C} too`, ['A Ana']],
  ['in JSON', JSON.stringify([{ name: 'Ben', notes: `friend of ${C}` }]), ['entry 1']],
])('takes no key from notes %s', (_, text, expected) => {
  expect(read(text)).toEqual(expected);
});

test.each([
  [
    'headed in German',
    `Name;E-Mail-Adresse;Schlüssel\nAna;ana@mail.test;${A}\nBen;ben@mail.test;`,
    ['A Ana', 'line 3'],
  ],
  ['beside a column of keys with any heading', `Email,ID\nana@mail.test,${A}\nben@mail.test,`, ['A', 'line 3']],
  ['twice, with no header', `${A},a@mail.test,a@work.test\n${B},b@mail.test,b@work.test`, ['A', 'B']],
  ['beside Nostr addresses', 'Name,Work email,NIP-05\nAna,ana@mail.test,ana@club.test', ['ana@club.test Ana']],
])('looks up nothing in an e-mail column %s', (_, text, expected) => {
  expect(read(text)).toEqual(expected);
});

test('reads each line of a message in quotes, and names a fault by the line on which its row begins', () => {
  expect(read(`"Ana ${A}\nBen ${B}"`)).toEqual(['A', 'B']);
  expect(read(`name,key\n"Ana\nLee",${A}\n"Ben\nLee",${B.slice(0, -1)}`)).toEqual([
    'A Ana Lee',
    expect.stringMatching(/^line 4 .*wrong or missing character/),
  ]);
});

test("reads Usher's own files back", () => {
  const people = [{ pubkey: KEYS.A, name: '=Ana', seconds: 5 }];
  const call = { id: 0, started_at: 1_800_000_000, ended_at: null, peak: 1, total: 1, people };
  expect(read(attendanceCsv([call], ({ name }) => name))).toEqual(['A =Ana']);
  expect(read(JSON.stringify([{ pubkey: KEYS.A, npub: A, name: '007', admin: false }]))).toEqual(['A 007']);
});
