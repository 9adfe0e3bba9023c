import { zipSync } from 'fflate';
import readXlsxFile from 'read-excel-file/universal';
import { tidyText } from '../protocol/text-files.ts';
import { addressesIn } from './cells.ts';
import { SheetError } from './problems.ts';
import { type MailLink, sheetDetails, unpackWorkbook } from './xlsx-parts.ts';

export interface Sheet {
  name: string;
  cells: string[][];
}

function asText(value: unknown): string {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? '' : value.toISOString().slice(0, 10);
  return value === null ? '' : tidyText(String(value)).trim();
}

/** An address that the cell shows wins over its link, which stays as it was when someone types over it. */
function addLinks(cells: string[][], links: MailLink[]): void {
  for (const { row, column, target } of links) {
    const shown = cells[row]?.[column];
    const [email] = addressesIn(target.replaceAll('%40', '@')).emails;
    if (cells[row] && shown && email && !shown.includes('@')) cells[row][column] = `${shown} <${email}>`;
  }
}

/** The sheets that a spreadsheet would show. */
export async function xlsxSheets(bytes: Uint8Array): Promise<Sheet[]> {
  try {
    const parts = unpackWorkbook(bytes);
    // Given compressed parts, the reader would unpack them with no bound, in a worker that the page's CSP forbids.
    const sheets = await readXlsxFile(zipSync(parts, { level: 0 }).buffer, { parseNumber: (text) => text });
    const details = sheetDetails(parts);
    return sheets.flatMap(({ sheet, data }, at) => {
      if (details[at]?.isHidden) return [];
      const cells = data.map((row) => row.map(asText));
      addLinks(cells, details[at]?.mailLinks ?? []);
      return { name: sheet, cells };
    });
  } catch (error) {
    throw error instanceof SheetError ? error : new SheetError({ code: 'damaged' });
  }
}
