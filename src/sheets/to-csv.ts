export type CsvCell = string | number | null | undefined;
export type CsvSeparator = ',' | ';';

/** A cell begins after each of these, for a spreadsheet that expects another separator than the file's. */
const SEPARATOR = String.raw`[,;\t\r\n]`;
const FORMULA = String.raw`(?=['"\s]*[=+\-@＝＋－＠])`;
/** A spreadsheet would drop its zeros or make a date of it. An ISO date loses nothing by being read as one. */
const NUMBER = String.raw`(?='*(?!\d{4}-\d\d-\d\d(?: [\d:]+)?$)[.(]?\d[\d\s.,:/()%-]*(?:[eE][+-]?\d+)?$)`;
const [BEFORE_FORMULA, AT_START] = [new RegExp(SEPARATOR + FORMULA, 'g'), new RegExp(`^(?:${FORMULA}|${NUMBER})`)];
const [FORMULA_GUARD, NUMBER_GUARD] = [new RegExp(`(^|${SEPARATOR})'${FORMULA}`, 'g'), new RegExp(`^'${NUMBER}`)];

const guarded = (cell: string) => cell.replace(BEFORE_FORMULA, "$&'").replace(AT_START, "'");

/** Takes out the apostrophes by which `toCsv` keeps a cell text. */
export const unguarded = (cell: string) => cell.replace(NUMBER_GUARD, '').replace(FORMULA_GUARD, '$1');

function written(cell: CsvCell): string {
  if (typeof cell === 'number') return String(cell);
  return cell ? `"${guarded(cell).replaceAll('"', '""')}"` : '';
}

/** What Excel expects in a locale. A `sep=` line could tell it, but makes it ignore the byte-order mark. */
export function separatorFor(locale?: string): CsvSeparator {
  return (0.5).toLocaleString(locale).includes(',') ? ';' : ',';
}

/** A file to be saved as UTF-8. A spreadsheet runs none of its strings as a formula. */
export function toCsv(rows: readonly (readonly CsvCell[])[], separator: CsvSeparator = ','): string {
  return `\ufeff${rows.map((cells) => `${cells.map(written).join(separator)}\r\n`).join('')}`;
}
