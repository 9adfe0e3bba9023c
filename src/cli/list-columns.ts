import { shortName } from '../protocol/display-name.ts';
import type { Row } from '../sheets/csv-rows.ts';
import { fullName } from '../sheets/full-name.ts';
import { type Column, columnOf, columnOfWhole } from '../sheets/headings.ts';
import { hasKey, isPersonCell, mayNamePerson } from './list-patterns.ts';

/** Undefined for an address, a link, a number or a spreadsheet's error, which other members should not be shown. */
function asName(cell = ''): string | undefined {
  if (mayNamePerson(cell) || /\S@\S+\.\S|:\/\/|^#[A-Z/]/.test(cell) || !/[\p{L}\p{So}]/u.test(cell)) return undefined;
  // The apostrophe keeps a cell from being run as a formula.
  return shortName(cell.replace(/^'(?!\p{L})/u, '').replace(/\s+/g, ' '));
}

/** The name among one person's values. */
export function nameAmong(columns: (Column | undefined)[], values: string[]): string | undefined {
  const under = (column: Column) => values.flatMap((value, at) => (columns[at] === column && asName(value)) || []);
  const [[name], [first], last] = [under('name'), under('first_name'), under('last_name').join(' ')];
  const hasBothHalves = columns.includes('first_name') && columns.includes('last_name');
  return shortName(fullName(name, first, last, hasBothHalves)) ?? under('nickname')[0];
}

/** Of the rows above the first person, the one that names most columns. Any other is a title, or someone with no key. */
function headerOf(rows: Row[]): Row | undefined {
  const firstPerson = rows.findIndex(({ text }) => mayNamePerson(text));
  const candidates = rows.slice(0, firstPerson < 0 ? undefined : firstPerson).flatMap((row) => {
    const known = row.cells.filter(columnOf).length;
    return known > 1 || row.cells.some(columnOfWhole) ? { row, known } : [];
  });
  return candidates.toSorted((one, other) => other.known - one.known)[0]?.row;
}

/** What the columns of a list hold. */
export class Columns {
  readonly header: Row | undefined;
  /** Each person has a row of as many cells, so that what stands beside a key is about its owner. */
  readonly isTable: boolean;
  /** Several columns could be the names. */
  readonly hasUnclearNames: boolean = false;
  private readonly columns: (Column | undefined)[];
  private readonly hidesMail: boolean;
  /** Headed as the members' own, and in use. */
  private readonly keyColumns: number[];

  constructor(rows: Row[]) {
    this.header = headerOf(rows);
    this.columns = this.header?.cells.map(columnOf) ?? [];
    const people = rows.filter(({ text }) => mayNamePerson(text)).map(({ cells }) => cells);
    const width = people[0]?.length ?? 0;
    this.isTable = width > 1 && people.every((cells) => cells.length === width && cells.some(isPersonCell));
    this.hidesMail =
      this.columns.includes('key') ||
      people.some((cells) => cells.some((cell, at) => this.columns[at] !== 'mail' && hasKey(cell)));
    this.keyColumns = this.columns.flatMap((column, at) =>
      column === 'key' && people.some((cells) => mayNamePerson(cells[at] ?? '')) ? at : [],
    );
    if (!this.isTable || this.columns.some((column) => column?.endsWith('name'))) return;

    // With no heading for them, the names are the one column of words that differ, unlike a rank or a yes.
    const wordy = [...Array(width).keys()].filter((at) => {
      const words = new Set(people.flatMap((cells) => asName(cells[at]) ?? []));
      return !this.columns[at] && words.size > people.length / 2;
    });
    if (wordy.length === 1 && !this.header) for (const at of wordy) this.columns[at] = 'name';
    else this.hasUnclearNames = wordy.length > 0;
  }

  /** A table with Nostr keys keeps its e-mail addresses to itself. */
  textOf(row: Row): string {
    const cells = this.withoutNotes(row.cells);
    if (this.lacksOwnKey(cells)) return this.keyColumns.map((at) => cells[at]).join(',');
    const hidesMail = this.hidesMail && this.columns.includes('mail');
    if (!hidesMail && cells === row.cells) return row.text;
    return cells
      .map((cell, at) => (hidesMail && this.columns[at] === 'mail' ? cell.replaceAll('@', ' ') : cell))
      .join(',');
  }

  /** None for a row that is out of step with the headings. */
  nameIn({ cells }: Row): string | undefined {
    return this.keyColumns.length === 0 || this.hasOwnKey(cells) ? nameAmong(this.columns, cells) : undefined;
  }

  /** A row that is too long has an unquoted comma: in its notes, unless that has pushed other words under the key's heading. */
  private withoutNotes(cells: string[]): string[] {
    const { columns } = this;
    const keyCells = cells.filter((_, at) => columns[at] === 'key');
    const isInStep = cells.length <= columns.length || keyCells.every((cell) => !cell.trim() || mayNamePerson(cell));
    if (!columns.includes('note') || !isInStep) return cells;
    return cells.map((cell, at) => (columns[Math.min(at, columns.length - 1)] === 'note' ? '' : cell));
  }

  private hasOwnKey(cells: string[]): boolean {
    return this.keyColumns.some((at) => mayNamePerson(cells[at] ?? ''));
  }

  /** The row fits the headings, and its key's cell has none. A key in its notes is someone else's. */
  private lacksOwnKey(cells: string[]): boolean {
    const fits = cells.length <= this.columns.length && this.keyColumns.some((at) => at < cells.length);
    return fits && !this.hasOwnKey(cells);
  }
}
