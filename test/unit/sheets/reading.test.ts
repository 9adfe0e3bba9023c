import { readFileSync } from 'node:fs';
import { strToU8, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { guessColumns, peopleIn, readTable, reasonSentence } from '../../../src/sheets/index.ts';

const file = (name: string) => readFileSync(new URL(`files/${name}`, import.meta.url));
const latin = (text: string) => Buffer.from(text, 'latin1');

async function read(input: Uint8Array | string) {
  const table = await readTable(input);
  return peopleIn(table, guessColumns(table));
}

/** Each person as "row name address teams". */
async function people(input: Uint8Array | string) {
  const all = (await read(input)).people;
  return all.map(({ row, name, email, teams }) => [row, name, email, teams.join('+')].filter(Boolean).join(' '));
}

describe('text', () => {
  const TEXT = 'Name;E-Mail\r\nJürgen Núñez;j@club.test\r\n';

  test.each([
    ['UTF-8', Buffer.from(TEXT)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
    ['UTF-16 LE', Buffer.from(TEXT, 'utf16le')],
    ['UTF-16 LE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(TEXT, 'utf16le').swap16()],
    ['UTF-16 BE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
    ['Windows-1252', latin(TEXT)],
    ['Mac Roman', latin('Name;E-Mail\rJ\x9frgen N\x9c\x96ez;j@club.test\r')],
    ['commas', TEXT.replaceAll(';', ',')],
    ['tabs', TEXT.replaceAll(';', '\t')],
    ['pipes', TEXT.replaceAll(';', ' | ')],
    ["Excel's note of the separator", `sep=~\r\n${TEXT.replaceAll(';', '~')}`],
  ])('in %s', async (_, input) => {
    expect(await people(input)).toEqual(['2 Jürgen Núñez j@club.test']);
  });

  test.each([
    ['Se\xe1n O\x92Brien', 'Seán O’Brien'],
    ['Ann O\x92Brien', 'Ann O’Brien'],
    ['Milo\x9a Novak', 'Miloš Novak'],
    ['J\x9arg Bauer', 'Jörg Bauer'],
    ['Jos\x8e Ruiz', 'José Ruiz'],
    ['Mar\x92a Ruiz', 'María Ruiz'],
  ])('tells the code page of %j', async (bytes, name) => {
    expect(await people(latin(`Name\n${bytes}`))).toEqual([`2 ${name}`]);
  });

  test('counts a cell of several lines as one row, and a stray quote swallows nobody', async () => {
    const text =
      'Name,Notes,Email\nAna,"one\ntwo",a@club.test\n\n"Ben,,b@club.test\nCem "C" Öz,,c@club.test\n"Fox, Dee",,';
    expect(await people(text)).toEqual([
      '2 Ana a@club.test',
      '4 Ben b@club.test',
      '5 Cem "C" Öz c@club.test',
      '6 Fox, Dee',
    ]);
  });

  test.each([
    ['Ana Gil\nBen Lee', ['1 Ana Gil', '2 Ben Lee']],
    ['Name\nGil, Ana\nLee, Ben', ['2 Gil, Ana', '3 Lee, Ben']],
    ['ana.gil@club.test\nBen Lee\nCem c@club.test', ['1 Ana Gil ana.gil@club.test', '2 Ben Lee', '3 Cem c@club.test']],
    ['Gil, Ana <a@club.test>\nBen <b@club.test>', ['1 Gil, Ana a@club.test', '2 Ben b@club.test']],
    ['Gil, Ana <a@club.test>; Ben <b@club.test>', ['1 Gil, Ana a@club.test', '2 Ben b@club.test']],
    ['"Gil, Ana" <a@club.test>, Ben <b@club.test>', ['1 Gil, Ana a@club.test', '2 Ben b@club.test']],
    ...[
      'To: "Gil, Ana" <a@club.test>, "Lee, Ben" <b@club.test>',
      ' "Gil, Ana" <a@club.test>,  "Lee, Ben" <b@club.test>',
      'An: "Gil, Ana" <a@club.test>;\n\t"Lee, Ben" <b@club.test>',
      'Para: "Gil, Ana" <a@club.test>,\n "Lee, Ben" <b@club.test>',
      'To: "Gil, Ana" <a@club.test>\nCc: "Lee, Ben" <b@club.test>',
      'To:\tGil, Ana <a@club.test>; Lee, Ben <b@club.test>;',
    ].map((copied) => [copied, ['1 Gil, Ana a@club.test', '2 Lee, Ben b@club.test']]),
    [
      'Ana <a@club.test>; "Lee, Ben" <b@club.test>; cy@club.test',
      ['1 Ana a@club.test', '2 Lee, Ben b@club.test', '3 Cy cy@club.test'],
    ],
    [
      'Ana <a@club.test>, ben@club.test,\nCy <c@club.test>',
      ['1 Ana a@club.test', '2 Ben ben@club.test', '3 Cy c@club.test'],
    ],
    ['ana@club.test, ben@club.test', ['1 Ana ana@club.test', '2 Ben ben@club.test']],
    ['ana@club.test ben@club.test', ['1 Ana ana@club.test', '2 Ben ben@club.test']],
  ])('pasted as %j', async (text, expected) => {
    expect(await people(text)).toEqual(expected);
  });
});

describe('workbooks', () => {
  test('reads the first shown sheet that has people, with its links, rich text, formulas and numbers', async () => {
    expect(await readTable(file('xlsxwriter.xlsx'))).toMatchObject({
      sheet: 'Mitglieder',
      sheets: ['Info', 'Mitglieder'],
    });
    expect(await people(file('xlsxwriter.xlsx'))).toEqual([
      '4 Jürgen Müller jm@club.test Chor+Vorstand',
      '6 Ana Núñez ana@club.test 2027',
      '7 Ben Lee ben@club.test',
      '8 Cem Öz cem@club.test',
      '9 Dee Fox dee@club.test',
    ]);
    expect(await people(file('openpyxl.xlsx'))).toEqual(['2 María Núñez & Gil maria@club.test Coro', '4 José Ruiz']);
  });

  test('reads the sheet that is asked for', async () => {
    expect((await readTable(file('xlsxwriter.xlsx'), { sheet: 'Info' })).rows[0].cells).toEqual(['Chor 2027']);
    await expect(readTable(file('xlsxwriter.xlsx'), { sheet: 'X' })).rejects.toThrow('There are: Info, Mitglieder.');
  });

  test('unpacks no more than its bound', async () => {
    await expect(readTable(file('vast.xlsx'))).rejects.toMatchObject({ problem: { code: 'too_large' } });
  });
});

test.each([
  [{ code: 'empty' }, ' \n;;\n'],
  [{ code: 'empty' }, new Uint8Array()],
  [{ code: 'damaged' }, file('openpyxl.xlsx').subarray(0, 2000)],
  [{ code: 'too_large' }, file('far-cell.xlsx')],
  [{ code: 'password' }, Buffer.concat([latin('\xd0\xcf\x11\xe0'), Buffer.from('EncryptedPackage', 'utf16le')])],
  [{ format: 'xls' }, latin('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1')],
  [{ format: 'ods' }, zipSync({ 'content.xml': strToU8('<a/>') })],
  [{ format: 'numbers' }, zipSync({ 'Index/Document.iwa': strToU8('x') })],
  [{ format: 'pdf' }, latin('%PDF-1.7')],
  [{ format: 'picture' }, latin('\x89PNG\r\n')],
  [{ format: 'picture' }, latin('\xff\xd8\xff\xe0')],
  [{ format: 'other' }, latin('\x1f\x8b\x08\0\0abc')],
])('refuses with %j', async (problem, input) => {
  await expect(readTable(input)).rejects.toMatchObject({ name: 'SheetError', problem });
});

test.each([
  ['First Name,Last Name,Email Address,Team(s)\nAna,Gil,a@club.test,A', 1, 'first_name last_name email teams'],
  [
    'Nr.;Name;Vorname;E-Mail-Adresse;Arbeitsgruppe\n1;Gil;Ana;a@club.test;A',
    1,
    'ignored last_name first_name email teams',
  ],
  ['Vorname;Name\nAna;Ana Gil', 1, 'first_name name'],
  ['Name, Vorname;E-Mail\nGil, Ana;a@club.test', 1, 'name email'],
  [
    'Nombre;Apellido 1;Apellido 2;Correo electrónico;Equipo\nAna;Gil;Paz;;A',
    1,
    'first_name last_name last_name email teams',
  ],
  ['Nombre,Correo\nAna Gil,a@club.test', 1, 'name email'],
  ['Mitglieder\nFragen an b@club.test\n\nName;Mail\nAna;a@club.test', 4, 'name email'],
  ['Parent email,Name,Email\np@club.test,Ana,a@club.test', 1, 'ignored name email'],
  ['Name,Email\nAna,', 1, 'name email'],
  ['Mitglied;Kontakt\nAna Gil;a@club.test', 1, 'name email'],
  ['Prénom;Nom;Courriel\nAna;Gil;a@club.test', 1, 'first_name last_name email'],
  ['1,Ana,Gil,a@club.test,Team 1\n2,Ben,Lee,b@club.test,Team 1', 0, 'ignored first_name last_name email teams'],
  ['Ana Gil,,Team 1\nBen Lee,b@club.test,Team 1', 0, 'name email teams'],
  ['Ana Gil,keine\nBen Lee,b@club.test', 0, 'name email'],
  ['Choir 2027\nAna Gil,a@club.test', 1, 'name email'],
])('guesses the columns of %j', async (text, headerRow, kinds) => {
  expect(guessColumns(await readTable(text))).toEqual({ headerRow, kinds: kinds.split(' ') });
});

describe('people', () => {
  test.each([
    ' ANA@Club.test ',
    'mailto:ana@club.test',
    'A. <ana@club.test>',
    'ana @ club.test',
    "'ana@club.test'",
    'ana@club.test (privat)',
  ])('finds the address in %j', async (cell) => {
    expect(await people(`Name\tEmail\nAna\t${cell}`)).toEqual(['2 Ana ana@club.test']);
  });

  test('names every row that invites nobody, and merges the teams of repeats', async () => {
    const rows = [
      'Name;Email;Teams',
      'Ana López;a@club.test;Choir',
      'LOPEZ, Ana;A@club.test;choir, Board',
      'Ben López;a@club.test;Tech',
      ';;',
      ';;Choir',
      'Cem;cem@club;',
      'Cem;cem oz@club.test;',
      'Dee;-;',
      'dee;;Tech',
      'Name;Email;Teams',
      `${'ä'.repeat(129)};;`,
      'Total: 9;;',
      'Ana López;other@club.test;',
    ].join('\n');
    expect(await people(rows)).toEqual([
      '2 Ana López a@club.test Choir+Board',
      '9 Dee Tech',
      '14 Ana López other@club.test',
    ]);
    expect((await read(rows)).skipped.map(({ row, reason }) => `${row}: ${reasonSentence(reason)}`)).toEqual([
      '3: It repeats row 2.',
      '4: Ana López, in row 2, has a@club.test too. Give this person their own address, or none.',
      '6: It has no name and no e-mail address.',
      '7: "cem@club" is not an e-mail address.',
      '8: "cem oz@club.test" is not an e-mail address.',
      '10: It repeats row 9.',
      '11: It repeats the header.',
      '12: The name is longer than 256 bytes.',
      '13: "Total: 9" is not a name.',
    ]);
  });

  test('says where it made up a name or chose an address', async () => {
    const { notes } = await read('Name;Email\n;ana.gil+x@club.test\nBen;b@club.test, b@work.test');
    expect(notes.map(({ row, reason }) => ({ row, ...reason }))).toEqual([
      { row: 2, code: 'name_from_address', name: 'Ana Gil' },
      { row: 3, code: 'several_addresses', email: 'b@club.test', unused: ['b@work.test'] },
    ]);
  });

  test("follows the admin's columns, not the guess", async () => {
    const table = await readTable('Name,Email,City\nAna,a@club.test,Bonn');
    expect(peopleIn(table, { headerRow: 1, kinds: ['name', 'ignored', 'teams'] }).people).toEqual([
      { row: 2, name: 'Ana', teams: ['Bonn'] },
    ]);
  });
});
