import { addressesIn, hasAddress } from './cells.ts';
import { bestReading, DELIMITER_NOTE, type Row, recordsIn, rowsBy } from './csv-rows.ts';
import { columnOfWhole } from './headings.ts';
import { recipientsIn } from './recipients.ts';
import { unguarded } from './to-csv.ts';

/** Enough to tell the delimiter by. */
const SAMPLE_LINES = 200;
const MAX_LINES_IN_CELL = 20;
/** For text of one column. No text that gets this far has one. */
const NO_DELIMITER = '\0';

const ADDRESSES_ALONE = /^(?:[^\s@]+@[^\s@]+ +)+[^\s@]+@[^\s@]+$/;
/** Mail programs quote the name alone, as in `"Lee, Ben" <ben@example.org>`, and CSV the whole cell. */
const QUOTED_MAILBOX = /(^|[,;\t] ?)"([^"\n]+)" ?(<[^\s<>"]+>)(?= *(?:[,;\t]|$))/gm;

const isFilled = (cell: string) => cell !== '';
const isAddressCell = (cell: string) => hasAddress(cell) && !/^[^@]*[,;|\t]|[,;|\t][^@]*$/.test(cell);
const hasOpenQuote = ({ text }: Row) => text.split('"').length % 2 === 0;

function delimiterOf(text: string): string {
  const lines = text.trimStart().split('\n', SAMPLE_LINES);
  // Under the one heading "Name", the comma of "Lee, Ben" parts nothing.
  const isOneColumn = columnOfWhole(lines[0] ?? '') === 'name' && !lines.some((line) => /[@\t;]/.test(line));
  if (lines.every((line) => !line.trim() || (!/[,;|]/.test(line) && ADDRESSES_ALONE.test(line.trim())))) return ' ';
  const isMailboxes = lines.every((line) => !line.trim() || /^[^@;\t|"]*[^@;\t|",\s] ?<[^\s<>]+>$/.test(line));
  return isOneColumn || isMailboxes ? NO_DELIMITER : bestReading(lines.join('\n'), isAddressCell).delimiter;
}

/** One stray quote has the whole text read line by line. This joins the cells of several lines again. */
function rejoined(rows: Row[], delimiter: string): string[][] {
  const joined: string[][] = [];
  let next = 0;
  for (const [at, row] of rows.entries()) {
    if (at < next) continue;
    const below = hasOpenQuote(row) ? rows.slice(at + 1, at + MAX_LINES_IN_CELL) : [];
    const rest = below.slice(0, below.findIndex(hasOpenQuote) + 1);
    const records = rest.length > 0 && recordsIn([row, ...rest].map(({ text }) => text).join('\n'), delimiter);
    const whole = records && records.length === 1 ? records[0]?.cells : undefined;
    if (whole && whole.length > 1) {
      joined.push(whole);
      next = at + 1 + rest.length;
    } else {
      joined.push(row.cells.map((cell) => cell.replace(/^"(?=[^"]*$)/, '')));
    }
  }
  return joined;
}

/** As copied from the "To" line of a mail: people side by side, where a table has one person's addresses. */
function isRecipientList(rows: string[][]): boolean {
  const filled = rows.map((cells) => cells.filter(isFilled)).filter((cells) => cells.length > 0);
  return (
    filled.every((cells) => cells.every(hasAddress)) &&
    (filled.length === 1 || filled.some((cells) => cells.length > 2 || addressesIn(cells[1] ?? '').name))
  );
}

/** The cells of CSV or pasted text, one entry for each row that a spreadsheet would show. */
export function textCells(text: string): string[][] {
  const recipients = recipientsIn(text);
  if (recipients) return recipients.map((cell) => [cell]);
  const note = DELIMITER_NOTE.exec(text);
  const isNoted = note?.index === 0;
  const table = text.slice(isNoted ? note[0].length + 1 : 0).replace(QUOTED_MAILBOX, '$1"$2 $3"');
  const delimiter = (isNoted && note[1]) || delimiterOf(table);
  const rows = rejoined(rowsBy(delimiter, table), delimiter).map((cells) => cells.map(unguarded));
  return isRecipientList(rows) ? rows.flatMap((cells) => cells.filter(isFilled).map((cell) => [cell])) : rows;
}
