import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { keyListIn } from '../../../src/cli/file-of-keys.ts';
import { NamedPeople } from '../../../src/cli/named-people.ts';
import { newKeys } from '../../support/keys.ts';
import { startNip05 } from '../../support/nip05.ts';
import { tempDir } from '../../support/temp.ts';

const [ada] = newKeys(1);
const domain = await startNip05({ ada: ada.pubkey });
afterAll(domain.stop);

const readFile = (file: string) => NamedPeople.read([], { file }, ['ws://127.0.0.1:1']);

function read(text: string) {
  const file = join(tempDir('members'), 'members.csv');
  writeFileSync(file, text);
  return readFile(file);
}

test.each([
  'Name,Email\nAda,ada@club.test',
  'Mitglieder\nVorname;Name;E-Mail-Adresse\nAda;Lee;ada@club.test',
  'Correo\nada@club.test',
  'Name,Email,Nostr\nAda,ada@club.test,',
])('%j is refused before any look-up', async (text) => {
  await expect(keyListIn(Buffer.from(text))).rejects.toThrow(/has e-mail addresses.*usher member invite --file/s);
});

test('so is a workbook, and an old one', async () => {
  const workbook = fileURLToPath(new URL('../sheets/files/openpyxl.xlsx', import.meta.url));
  await expect(readFile(workbook)).rejects.toThrow(/xlsx workbook.*usher member invite --file/s);
  await expect(keyListIn(Buffer.from('\xd0\xcf\x11\xe0 ada@club.test ', 'latin1'))).rejects.toThrow('no public key');
});

test.each(['', 'Name,Nostr\nAda,', 'Name,Email (NIP-05)\nAda,', 'Name,Email,NIP-05\nAda,ada@club.test,'])(
  'a Nostr address after %j is looked up',
  async (before) => {
    expect((await read(`${before}ada@${domain.host}`)).keys).toEqual([ada.pubkey]);
  },
);

test('look-ups that give no key are blamed, and not the format', async () => {
  await expect(read(`eve@${domain.host}`)).rejects.toThrow('looking them up as Nostr ones (NIP-05) gave no key');
});
