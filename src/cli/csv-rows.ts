import { CsvError, type Options, parse } from 'csv-parse/sync';
import { isPersonCell } from './list-patterns.ts';

export interface Row {
  /** The one on which it begins. */
  line: number;
  text: string;
  cells: string[];
}

/** The rarer in a name, the earlier, since a tie goes to the first. */
const DELIMITERS = ['\t', ';', '|', ','];

/** Each record's cells and its last line. Undefined for text that is no CSV. */
function recordsIn(text: string, delimiter: string, options?: Options) {
  const records: { cells: string[]; end: number }[] = [];
  try {
    parse(text, {
      ...{ delimiter, record_delimiter: '\n', relax_column_count: true, trim: delimiter !== '\t', ...options },
      on_record: (cells, { lines }) => void records.push({ cells: cells.map((cell) => cell.trim()), end: lines }),
    });
    return records;
  } catch (error) {
    if (error instanceof CsvError) return undefined;
    throw error;
  }
}

function rowsBy(delimiter: string, text: string): Row[] {
  const lines = text.split('\n');
  // A typed quote may have no partner, and must not swallow the people below it.
  const lineByLine = (from: number, to: number) =>
    lines.slice(from, to).map((line, index) => {
      const [record] =
        recordsIn(line, delimiter, { relax_quotes: true }) ?? recordsIn(line, delimiter, { quote: false }) ?? [];
      return { line: from + index + 1, text: line, cells: record?.cells ?? [] };
    });
  const records = recordsIn(text, delimiter);
  if (!records) return lineByLine(0, lines.length);
  return records.flatMap(({ cells, end }, index) => {
    const start = records[index - 1]?.end ?? 0;
    const isQuotedMessage = cells.length === 1 && end > start + 1;
    return isQuotedMessage
      ? lineByLine(start, end)
      : { line: start + 1, text: lines.slice(start, end).join('\n'), cells };
  });
}

/** Reads text as a table, by the delimiter that best sets its people apart. A plain line is a row of one cell. */
export function csvRows(text: string): Row[] {
  // Excel's note of the delimiter is no row, but it is a line.
  const table = text.replace(/^"?sep=."?$/im, '');
  const readings = DELIMITERS.filter((delimiter) => delimiter === ',' || table.includes(delimiter)).map((delimiter) => {
    const rows = rowsBy(delimiter, table);
    const split = rows.filter(({ cells }) => cells.length > 1);
    return { rows, score: split.length + split.filter(({ cells }) => cells.some(isPersonCell)).length };
  });
  return readings.reduce((best, reading) => (reading.score > best.score ? reading : best)).rows;
}
