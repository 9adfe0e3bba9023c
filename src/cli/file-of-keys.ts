// Keeps a file that is no list of keys from being read as one: its e-mail addresses would be looked up as Nostr ones.
import { caught } from '../async/caught.ts';
import { decodeText } from '../protocol/text-files.ts';
import { isZip } from '../sheets/file-format.ts';
import { headerOverMail } from '../sheets/guess-columns.ts';
import { columnOf } from '../sheets/headings.ts';
import { readTable, SheetError, type Table } from '../sheets/index.ts';
import { type KeyList, parseKeyList } from './key-list.ts';
import { hasKey } from './list-patterns.ts';
import { CommandError } from './terminal.ts';

export const INVITE_INSTEAD = 'To invite people who have no Nostr key, run: usher member invite --file <file>';
const SAVE_AS_TEXT = 'Save the keys as plain text, CSV or JSON.';

const hasKeyHeading = (cells: string[]) => cells.some((cell) => !cell.includes('@') && columnOf(cell) === 'key');

function refuseWorkbook({ rows }: Table): never {
  if (rows.some(({ cells }) => cells.some(hasKey))) {
    throw new CommandError(`--file is an xlsx workbook, from which no keys are read. ${SAVE_AS_TEXT}`);
  }
  throw new CommandError('--file is an xlsx workbook with no public key in it.', INVITE_INSTEAD);
}

/** Under a heading such as "Nostr", or under none, addresses are Nostr ones. */
function isMailList(table: Table, { mentions }: KeyList): boolean {
  const header = headerOverMail(table);
  return header !== undefined && (mentions.length === 0 || !hasKeyHeading(header.cells));
}

export async function keyListIn(bytes: Uint8Array): Promise<KeyList> {
  if (isZip(bytes)) {
    const table = await caught(readTable(bytes), SheetError);
    if (!(table instanceof SheetError)) refuseWorkbook(table);
  }
  const list = parseKeyList(decodeText(bytes));
  if (list.problems.length > 0 || list.mentions.some((mention) => !('nip05' in mention))) return list;

  const table = await caught(readTable(bytes), SheetError);
  if (table instanceof SheetError) {
    const { problem } = table;
    if (isZip(bytes) || (problem.code === 'other_format' && problem.format !== 'other')) {
      throw new CommandError(`--file has no public key in it. ${SAVE_AS_TEXT}`, INVITE_INSTEAD);
    }
  } else if (isMailList(table, list)) {
    throw new CommandError('--file has e-mail addresses, and no public key.', INVITE_INSTEAD);
  }
  return list;
}
