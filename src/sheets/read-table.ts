import { isVisible } from '../protocol/display-name.ts';
import { tidyText } from '../protocol/text-files.ts';
import { hasAddress } from './cells.ts';
import { decodeSheet } from './encoding.ts';
import { isZip, refuseOtherFormats } from './file-format.ts';
import { headerOf } from './guess-columns.ts';
import { SheetError } from './problems.ts';
import { textCells } from './text-table.ts';
import type { Table, TableRow } from './types.ts';

export const MAX_FILE_BYTES = 20 << 20;
const MAX_CELLS = 2_000_000;
/** The most that Excel allows. */
const MAX_CELL_LENGTH = 32_767;

function filledRows(all: string[][]): TableRow[] {
  const rows = all.flatMap((cells, at) => (cells.some(isVisible) ? { row: at + 1, cells } : []));
  const width = rows.reduce((widest, { cells }) => Math.max(widest, cells.findLastIndex(isVisible) + 1), 0);
  if (rows.length * width > MAX_CELLS) throw new SheetError({ code: 'too_large' });
  return rows.map(({ row, cells }) => ({
    row,
    cells: Array.from({ length: width }, (_, at) => cells[at]?.slice(0, MAX_CELL_LENGTH) ?? ''),
  }));
}

function textTable(text: string): Table {
  if (text.includes('\0')) throw new SheetError({ code: 'other_format', format: 'other' });
  return { rows: filledRows(textCells(text)) };
}

/** A cover sheet may have one address, of whom to ask. */
function hasPeople({ rows }: Table): boolean {
  const header = headerOf(rows);
  const isHeaded = header !== undefined && header !== rows.at(-1);
  return isHeaded || rows.filter(({ cells }) => cells.some(hasAddress)).length > 1;
}

async function workbookTable(bytes: Uint8Array, wanted: string | undefined): Promise<Table> {
  const { xlsxSheets } = await import('./xlsx.ts');
  const tables = (await xlsxSheets(bytes))
    .map(({ name, cells }) => ({ sheet: name, rows: filledRows(cells) }))
    .filter(({ rows }) => rows.length > 0);
  const sheets = tables.map(({ sheet }) => sheet);
  if (wanted === undefined) return { rows: [], ...(tables.find(hasPeople) ?? tables[0]), sheets };
  const table = tables.find(({ sheet }) => sheet === wanted);
  if (!table) throw new SheetError({ code: 'no_such_sheet', sheet: wanted, sheets });
  return { ...table, sheets };
}

/** Reads a file's bytes, or pasted text. Of a workbook, `sheet` or else the first that has people. Throws SheetError. */
export async function readTable(input: Uint8Array | string, { sheet }: { sheet?: string } = {}): Promise<Table> {
  if (input.length > MAX_FILE_BYTES) throw new SheetError({ code: 'too_large' });
  const isPasted = typeof input === 'string';
  if (!isPasted) refuseOtherFormats(input);
  const table =
    !isPasted && isZip(input)
      ? await workbookTable(input, sheet)
      : textTable(tidyText(isPasted ? input : decodeSheet(input)));
  if (table.rows.length === 0) throw new SheetError({ code: 'empty' });
  return table;
}
