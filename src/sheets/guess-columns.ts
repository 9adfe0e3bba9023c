import { addressesIn, caseless, hasAddress, saysNothing, teamsIn } from './cells.ts';
import { hasWhole } from './full-name.ts';
import { type Column, columnBy, columnOf, columnOfWhole } from './headings.ts';
import type { ColumnKind, Columns, Table, TableRow } from './types.ts';

type Heading = Column | 'teams' | 'person' | 'other';

const HEADER_WITHIN_ROWS = 50;
const SAMPLE_ROWS = 500;
const MAX_HEADING_LENGTH = 120;

/** Whole headings that a list of members has, beyond those of a list of keys. */
const HEADINGS: [Heading, RegExp][] = [
  [
    'teams',
    /^(?:(?:working |work ?|sub)?groups?|teams?|committees?|departments?|sections?|(?:arbeits|orts|unter)?gruppen?|ags?|arbeitskreise?|abteilung(?:en)?|mannschaft(?:en)?|equipos?|grupos?(?: de trabajo)?|comisi[oó]n(?:es)?|secci[oó]n(?:es)?|departamentos?)(?: ?names?)?$/,
  ],
  [
    'mail',
    /^(?:e ?)?mails?(?: ?ad+ress(?:e[sn]?)?)?$|^correos?(?: e| electr.nicos?)?$|^direcci.n de correo(?: electr.nico)?$/,
  ],
  [
    'name',
    /^(?:names|namen|voller name|vollst.ndiger name|vor (?:und|u\.|&) (?:nach|zu)name|first (?:and|&) last name|(?:(?:nach|vor|sur|last ?|first ?)?name|last|apellidos?|nombres?) ?(?:[,/&]|y|und) ?(?:(?:nach|vor|sur|last ?|first ?)?name|first|nombres?|apellidos?))$/,
  ],
  ['first_name', /^(?:first(?: names)?|given names|vornamen|rufname|nombres|nombre de pila)$/],
  ['last_name', /^(?:last|surnames|zuname|(?:1|2)(?:er|º|\.º|o|do)? apellido)$/],
  [
    'person',
    /^(?:members?|persons?|people|participants?|mitglied(?:er)?|teilnehmer(?:in)?|miembros?|soci[oa]s?|personas?)$/,
  ],
  [
    'other',
    /^(?:id|n[or]\.?|(?:tele)?phone|mobile|tel\.?|telefon|handy|tel.fono|m.vil|address|adresse|direcci.n|city|ort|ciudad|role|rolle|rol|status|estado|link|enlace|joined)$/,
  ],
];
const TITLE = /\d|list|members|mitglieder|miembros|socios/i;

function wholeHeading(cell: string): Heading | undefined {
  if (cell.length > MAX_HEADING_LENGTH) return undefined;
  // As in "Team(s)", "E-Mail (privat)" and "Team 2".
  const bare = cell.normalize('NFC').replace(/\s*\([^)]*\)|\s*\d$/g, '');
  return columnBy(HEADINGS, bare) ?? columnOfWhole(bare);
}

function headingOf(cell: string): Heading | undefined {
  return cell.includes('@') ? undefined : (wholeHeading(cell) ?? columnOf(cell));
}

/** One heading is enough if it is that of the people, unlike the "Team 1" beside someone's name. */
function headsPeople({ cells }: TableRow): boolean {
  const whole = cells.map(wholeHeading);
  return whole[0] === 'person' || whole.some((heading) => heading === 'mail' || heading?.endsWith('name'));
}

/** Of the rows near the top, the one that names most columns. Any above it is a title. */
export function headerOf(rows: TableRow[]): TableRow | undefined {
  const top = rows.slice(0, HEADER_WITHIN_ROWS);
  const addressed = top.filter(({ cells }) => cells.some(hasAddress));
  // One address may be in the title, of whom to ask.
  const candidates = top.slice(0, addressed[1] && top.indexOf(addressed[1])).flatMap((row) => {
    const known = new Set(row.cells.flatMap((cell) => headingOf(cell) ?? [])).size;
    return row !== addressed[0] && (known > 1 || headsPeople(row)) ? { row, known } : [];
  });
  return candidates.toSorted((one, other) => other.known - one.known)[0]?.row;
}

/** The header, if it calls a column e-mail and that column has an address. */
export function headerOverMail({ rows }: Table): TableRow | undefined {
  const header = headerOf(rows);
  const isMail = (cell: string, at: number) =>
    headingOf(cell) === 'mail' && rows.some(({ cells }) => hasAddress(cells[at] ?? ''));
  return header?.cells.some(isMail) ? header : undefined;
}

/** A header in other words, known by its word above the addresses, or a title with no header below it. */
function unknownHeaderOf(rows: TableRow[]): TableRow | undefined {
  const first = rows.findIndex(({ cells }) => cells.some(hasAddress));
  const [above, top, second] = [rows[first - 1], rows[0], rows[1]];
  const overAddress = above?.cells[rows[first]?.cells.findIndex(hasAddress) ?? 0] ?? '';
  if (
    !saysNothing(overAddress) &&
    !/@|\.\p{L}/u.test(overAddress) &&
    above?.cells.every(Boolean) &&
    above.cells.length > 1
  )
    return above;
  const [title, ...others] = top?.cells.filter(Boolean) ?? [];
  return second && title && others.length === 0 && !title.includes('@') && TITLE.test(title) ? top : undefined;
}

const isMostly = (values: string[], test: (value: string) => boolean) => values.filter(test).length > values.length / 2;
const isWords = (value: string) => /^\p{L}[^@\d:]*$/u.test(value);
const isYesOrNo = (value: string) =>
  /^(?:x|y|n|yes|no|ja|nein|s[ií]|true|false|[mfwd]|mrs?\.?|ms\.?|herr|frau|sra?\.?)$/i.test(value);
const variety = (values: string[]) => new Set(values.map(caseless)).size / values.length;

/** "Name" beside "Vorname" is the last name, and "Nombre" with no "Apellidos" is the whole name. */
function settleNames(kinds: ColumnKind[], body: TableRow[]): void {
  const [name, first, last] = [kinds.indexOf('name'), kinds.indexOf('first_name'), kinds.indexOf('last_name')];
  if (name < 0 && last < 0 && first >= 0) kinds[first] = 'name';
  if (name < 0 || first < 0 === last < 0) return;
  const half = Math.max(first, last);
  const whole = body.filter(({ cells }) => hasWhole(cells[name] ?? '', cells[half] ?? ''));
  if (whole.length <= body.length / 2) kinds[name] = first < 0 ? 'first_name' : 'last_name';
}

/** Names are the first column of words that differ. If those are single words, the last names are beside them. */
function guessNames(kinds: ColumnKind[], values: string[][], free: number[]): void {
  const wordy = free.filter((at) => isMostly(values[at] ?? [], (value) => isWords(value) && !isYesOrNo(value)));
  const first = wordy.find((at) => variety(values[at] ?? []) > 0.5) ?? wordy[0];
  if (first === undefined) return;
  const isSplit =
    isMostly(values[first] ?? [], (value) => !value.includes(' ')) &&
    wordy.includes(first + 1) &&
    variety(values[first + 1] ?? []) > 0.5;
  kinds[first] = isSplit ? 'first_name' : 'name';
  if (isSplit) kinds[first + 1] = 'last_name';
}

/** With no header, teams are the one column of words that recur. */
function guessTeams(kinds: ColumnKind[], values: string[][]): void {
  const recurring = values.flatMap((cells, at) => {
    const isTeams = isMostly(cells, (cell) => /^\p{L}[^@:]*$/u.test(cell) && !isYesOrNo(cell));
    return kinds[at] === 'ignored' && isTeams && variety(cells.flatMap(teamsIn)) <= 0.75 ? at : [];
  });
  if (recurring.length === 1) for (const at of recurring) kinds[at] = 'teams';
}

/** Which row is the header and what each column holds: by the headings, and by the cells where those do not say. */
export function guessColumns({ rows }: Table): Columns {
  const known = headerOf(rows);
  const headerRow = (known ?? unknownHeaderOf(rows))?.row ?? 0;
  const body = rows.filter(({ row }) => row > headerRow).slice(0, SAMPLE_ROWS);
  const titles = (rows[0]?.cells ?? []).map((_, at) => known?.cells[at] ?? '');
  const headings = titles.map(headingOf);
  const values = titles.map((_, at) => body.map(({ cells }) => cells[at] ?? '').filter((cell) => !saysNothing(cell)));
  const kinds = titles.map((): ColumnKind => 'ignored');
  const under = (heading: Heading | undefined) => headings.flatMap((one, at) => (one === heading ? at : []));
  const wholeFirst = (columns: number[]) => [...columns.filter((at) => wholeHeading(titles[at] ?? '')), ...columns];
  const take = (kind: ColumnKind, columns: number[]) => {
    for (const at of columns) kinds[at] = kind;
  };

  // One column only: a second may be a parent's or a partner's.
  const headed = wholeFirst(under('mail'));
  const addressed = [
    ...headed.filter((at) => values[at]?.some(hasAddress)),
    ...[...under(undefined), ...under('other')].filter((at) => isMostly(values[at] ?? [], hasAddress)),
    ...headed.filter((at) => wholeHeading(titles[at] ?? '')),
  ];
  take('email', addressed.slice(0, 1));
  take('name', wholeFirst(under('name')).slice(0, 1));
  take('first_name', under('first_name').slice(0, 1));
  take('last_name', under('last_name'));
  take('teams', under('teams'));
  settleNames(kinds, body);

  const hasNames = kinds.some((kind) => kind.endsWith('name'));
  const hasMailboxes = isMostly(values[kinds.indexOf('email')] ?? [], (cell) => addressesIn(cell).name !== '');
  const free = [...under('person'), ...under('nickname'), ...under(undefined)].filter((at) => kinds[at] === 'ignored');
  if (!hasNames && (known || !hasMailboxes)) guessNames(kinds, values, free);
  // One column of names and addresses, mixed.
  if (kinds.length === 1 && !known && (kinds[0] === 'ignored' || !values[0]?.every((cell) => cell.includes('@'))))
    kinds[0] = 'name';
  if (!known) guessTeams(kinds, values);
  return { headerRow, kinds };
}
