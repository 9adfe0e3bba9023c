import { shortName } from '../protocol/display-name.ts';
import type { Row } from './csv-rows.ts';
import { hasKey, isPersonCell, mayNamePerson } from './list-patterns.ts';

type Column = 'key' | 'mail' | 'name' | 'first_name' | 'last_name' | 'nickname' | 'note';

/** Whole headings, in the page's languages. */
const HEADINGS: [Column, RegExp][] = [
  ['key', /^(?:(?:nostr|public|pub|hex|npub|key|address|profile|nip.?0?5) ?){1,3}$/],
  ['mail', /^(?:e?.?mail(?:.?ad+resse?)?|correo(?: electr.nico)?)$/],
  [
    'name',
    /^(?:(?:full|display|real|your|member|student|participant) ?name|name|anzeigename|nombre completo|nombre y apellidos?)$/,
  ],
  ['first_name', /^(?:(?:first|given|fore) ?name|vorname|nombre)$/],
  [
    'last_name',
    /^(?:(?:last|family|sur) ?name|nachname|familienname|(?:primer |segundo )?apellidos?(?: ?[12]| [pm]aterno)?)$/,
  ],
  ['nickname', /^(?:(?:user|nick) ?name|nick|benutzername|spitzname|apodo)$/],
];
/** For a form's questions, such as "What is your npub?". A note in a row may match these too. */
const MENTIONS: [Column, RegExp][] = [
  // Before the keys: a key under "Invited by (npub)" is someone else's.
  [
    'note',
    /^(?:notes?|comments?|remarks?|notiz|bemerkung|kommentar|notas?|comentario)|(?:invited|referred) by|eingeladen|invitad[oa] por/,
  ],
  ['key', /npub|nostr|pub(?:lic)? ?key|nip.?0?5|schl.ssel|clave/],
  ['mail', /\be?mail\b|correo/],
  ['name', /^name\b(?! (?:of|de[rs]|von)\b)|\b(?:your|full|dein|ihr) name\b|\btu nombre\b/],
  ['note', /\b(?:notes|comments?|remarks|anmerkungen|comentarios?)\b/],
];

function columnBy(patterns: [Column, RegExp][], heading: string): Column | undefined {
  const words = heading
    .toLowerCase()
    .replace(/[\s_:*?#-]+/g, ' ')
    .trim();
  return patterns.find(([, pattern]) => pattern.test(words))?.[0];
}

/** What a table's heading or a JSON field's name says that it holds. */
export function columnOf(heading: string): Column | undefined {
  return columnBy(HEADINGS, heading) ?? columnBy(MENTIONS, heading);
}

/** Undefined for an address, a link, a number or a spreadsheet's error, which other members should not be shown. */
function asName(cell = ''): string | undefined {
  if (mayNamePerson(cell) || /\S@\S+\.\S|:\/\/|^#[A-Z/]/.test(cell) || !/[\p{L}\p{So}]/u.test(cell)) return undefined;
  // The apostrophe keeps a cell from being run as a formula.
  return shortName(cell.replace(/^'(?!\p{L})/u, '').replace(/\s+/g, ' '));
}

/** As whole words: "Janssen" does not have "Jan". */
function hasWhole(name: string, part: string): boolean {
  const spaced = (text: string) => ` ${text.toLowerCase().replace(/[\s,]+/g, ' ')} `;
  return spaced(name).includes(spaced(part));
}

/** The name among one person's values. */
export function nameAmong(columns: (Column | undefined)[], values: string[]): string | undefined {
  const under = (column: Column) => values.flatMap((value, at) => (columns[at] === column && asName(value)) || []);
  const [[name], [first], last] = [under('name'), under('first_name'), under('last_name').join(' ')];
  // Beside one half alone, as in "Vorname;Name" or "Name,Surname", a name that lacks it is the other half.
  const halves = columns.includes('first_name') && columns.includes('last_name') ? [] : [first, last];
  if (name && halves.every((half) => !half || hasWhole(name, half))) return name;
  return shortName([first ?? name, last || (first && name)].join(' ')) ?? under('nickname')[0];
}

/** Of the rows above the first person, the one that names most columns. Any other is a title, or someone with no key. */
function headerOf(rows: Row[]): Row | undefined {
  const firstPerson = rows.findIndex(({ text }) => mayNamePerson(text));
  const candidates = rows.slice(0, firstPerson < 0 ? undefined : firstPerson).flatMap((row) => {
    const known = row.cells.filter(columnOf).length;
    return known > 1 || row.cells.some((cell) => columnBy(HEADINGS, cell)) ? { row, known } : [];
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
