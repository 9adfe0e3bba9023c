import { addressesIn, caseless, hasAddress, oneLine, saysNothing, teamsIn } from './cells.ts';
import { fullName } from './full-name.ts';
import type {
  ColumnKind,
  Columns,
  NoteReason,
  SheetPeople,
  SheetPerson,
  SkipReason,
  Table,
  TableRow,
} from './types.ts';

export const MAX_NAME_BYTES = 256;
const MAX_SHOWN_LENGTH = 120;
/** The line under a list. */
const SUM = /^(?:total|sum|summe|gesamt|insgesamt|anzahl|stand|suma)(?::|$| \d)/i;

interface Entry {
  /** Its name is empty if the row has only an address. */
  person: SheetPerson;
  unused: string[];
  source: TableRow;
}

function shown(text: string): string {
  const letters = [...oneLine(text)];
  return letters.length > MAX_SHOWN_LENGTH ? `${letters.slice(0, MAX_SHOWN_LENGTH).join('')}…` : letters.join('');
}

const report = <Reason>({ row, cells }: TableRow, reason: Reason) => ({
  row,
  text: shown(cells.filter(Boolean).join(', ')),
  reason,
});

function distinct(teams: string[]): string[] {
  const seen = new Set<string>();
  return teams.filter((team) => !seen.has(caseless(team)) && seen.add(caseless(team)));
}

/** For two rows of one address: "LOPEZ, Ana" is "Ana López". */
function isSameName(one: string, other: string): boolean {
  const words = (name: string) =>
    caseless(name)
      .normalize('NFD')
      .replace(/\p{M}/gu, '')
      .split(/[\s,.-]+/)
      .filter(Boolean)
      .sort()
      .join(' ');
  return !one || !other || words(one) === words(other);
}

/** Other members see the name, so it is not the whole address. */
function nameFromAddress(email: string): string {
  const words = email.replace(/(.)[+@].*/, '$1').split(/[._]+/);
  return oneLine(words.join(' ').replace(/(?:^|[ -])\p{L}/gu, (start) => start.toUpperCase())) || email;
}

function entryOf(source: TableRow, kinds: ColumnKind[]): Entry | SkipReason {
  const under = (kind: ColumnKind) => source.cells.filter((cell, at) => kinds[at] === kind && !saysNothing(cell));
  // A name's cell may be `Anna <anna@example.org>`, or an address alone.
  const words = (kind: ColumnKind) =>
    oneLine(
      under(kind)
        .map((cell) => (hasAddress(cell) ? addressesIn(cell).name : cell))
        .join(' '),
    );
  const addressCells = under('email');
  const found = [...addressCells, ...under('name'), ...under('first_name'), ...under('last_name')].map(addressesIn);
  const [email, ...unused] = new Set(found.flatMap(({ emails }) => emails));
  const hasBothHalves = kinds.includes('first_name') && kinds.includes('last_name');
  const own = fullName(words('name') || undefined, words('first_name') || undefined, words('last_name'), hasBothHalves);
  const name = own || (found[0]?.name ?? '');

  // In "anna lee@example.org" beside a name, what follows the space is someone else's address.
  const broken = addressCells.find((cell) => /^[\p{Ll}\d._-]+[ ,][^\s<(@:]+@\S+$/u.test(cell));
  const bad = broken ?? (email ? undefined : (addressCells[0] ?? (/\S@\S/.test(name) ? name : undefined)));
  if (bad !== undefined) return { code: 'not_an_address', value: shown(bad) };
  if (!name && !email) return { code: 'no_name_or_address' };
  if (new TextEncoder().encode(name).length > MAX_NAME_BYTES)
    return { code: 'name_too_long', maxBytes: MAX_NAME_BYTES };
  if (!email && (SUM.test(name) || !/[\p{L}\p{So}]/u.test(name))) return { code: 'not_a_name', value: shown(name) };
  const teams = distinct(under('teams').flatMap(teamsIn));
  return { person: { row: source.row, name, ...(email && { email }), teams }, unused, source };
}

/** Each person once: by address, or for a row with none, by name. */
class Roster {
  readonly entries: Entry[] = [];
  private readonly byAddress = new Map<string, SheetPerson>();
  private readonly byName = new Map<string, SheetPerson>();

  add(entry: Entry): SkipReason | undefined {
    const { name, email, teams } = entry.person;
    const namesake = this.byName.get(caseless(name));
    const earlier = email ? (this.byAddress.get(email) ?? (namesake?.email ? undefined : namesake)) : namesake;
    if (email && earlier && !isSameName(earlier.name, name)) {
      return { code: 'shares_address', row: earlier.row, name: earlier.name, email };
    }
    const person = earlier ?? entry.person;
    person.name ||= name;
    person.teams = distinct([...person.teams, ...teams]);
    if (email) {
      person.email = email;
      this.byAddress.set(email, person);
    }
    if (name && !namesake) this.byName.set(caseless(name), person);
    if (earlier) return { code: 'repeats', row: earlier.row };
    this.entries.push(entry);
    return undefined;
  }
}

function notesOn({ person: { name, email = '' }, unused }: Entry): NoteReason[] {
  const notes: NoteReason[] = [];
  if (!name) notes.push({ code: 'name_from_address', name: nameFromAddress(email) });
  if (name.includes('\ufffd')) notes.push({ code: 'unreadable_letters' });
  if (unused.length > 0) notes.push({ code: 'several_addresses', email, unused });
  return notes;
}

/** Whom a table invites, and which of its rows invite nobody. A repeated row adds its teams to the first. */
export function peopleIn({ rows }: Table, { headerRow, kinds }: Columns): SheetPeople {
  const used = ({ cells }: TableRow) => caseless(cells.filter((_, at) => kinds[at] !== 'ignored').join('\n'));
  const header = rows.find(({ row }) => row === headerRow);
  const headings = header && used(header).trim();
  const roster = new Roster();
  const skipped: SheetPeople['skipped'] = [];
  for (const source of rows) {
    if (source.row <= headerRow) {
      if (source !== header && source.cells.some(hasAddress)) skipped.push(report(source, { code: 'above_header' }));
      continue;
    }
    const isHeader = headings && used(source).trim() === headings;
    const entry: Entry | SkipReason = isHeader ? { code: 'repeated_header' } : entryOf(source, kinds);
    const reason = 'code' in entry ? entry : roster.add(entry);
    if (reason) skipped.push(report(source, reason));
  }
  return {
    people: roster.entries.map(({ person }) => ({
      ...person,
      name: person.name || nameFromAddress(person.email ?? ''),
    })),
    skipped,
    notes: roster.entries.flatMap((entry) => notesOn(entry).map((reason) => report(entry.source, reason))),
  };
}
