// The build for browsers, which needs no Buffer, runs in Node too.
import { CsvError, type Options, parse } from 'csv-parse/browser/esm/sync';

export interface Row {
  /** The one on which it begins. */
  line: number;
  text: string;
  cells: string[];
}

/** The rarer in a name, the earlier, since a tie goes to the first. */
const DELIMITERS = ['\t', ';', '|', ','];
/** Excel's note of the delimiter. */
export const DELIMITER_NOTE = /^"?sep=(.)"?$/im;

/** Each record's cells and its last line. Undefined for text that is no CSV. */
export function recordsIn(text: string, delimiter: string, options?: Options) {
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

export function rowsBy(delimiter: string, text: string): Row[] {
  const lines = text.split('\n');
  // A typed quote may have no partner, and must not swallow the people below it.
  const lineByLine = (from: number, to: number) =>
    lines.slice(from, to).map((line, index) => {
      // Setting up a parser for each of thousands of lines is slow, and only quotes need one.
      const [record] = (line.includes('"') && recordsIn(line, delimiter, { relax_quotes: true })) || [];
      const cells = record?.cells ?? line.split(delimiter).map((cell) => cell.trim());
      return { line: from + index + 1, text: line, cells };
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

/** The reading by the delimiter that best sets the text's people apart. */
export function bestReading(text: string, isPersonCell: (cell: string) => boolean): { delimiter: string; rows: Row[] } {
  const readings = DELIMITERS.filter((delimiter) => delimiter === ',' || text.includes(delimiter)).map((delimiter) => {
    const rows = rowsBy(delimiter, text);
    const split = rows.filter(({ cells }) => cells.length > 1);
    return { delimiter, rows, score: split.length + split.filter(({ cells }) => cells.some(isPersonCell)).length };
  });
  return readings.reduce((best, reading) => (reading.score > best.score ? reading : best));
}

/** Reads text as a table. A plain line is a row of one cell. */
export function csvRows(text: string, isPersonCell: (cell: string) => boolean): Row[] {
  // The note is no row, but it is a line.
  return bestReading(text.replace(DELIMITER_NOTE, ''), isPersonCell).rows;
}
