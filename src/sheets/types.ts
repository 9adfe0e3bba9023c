export interface TableRow {
  /** Its number as a spreadsheet shows it, from 1. */
  row: number;
  cells: string[];
}

export interface Table {
  /** Without the blank ones. All have the same number of cells. */
  rows: TableRow[];
  /** Of a workbook: the sheet that was read. */
  sheet?: string;
  /** Of a workbook: every sheet with something on it. */
  sheets?: string[];
}

export const COLUMN_KINDS = ['name', 'first_name', 'last_name', 'email', 'teams', 'ignored'] as const;
export type ColumnKind = (typeof COLUMN_KINDS)[number];

export interface Columns {
  /** The people begin below the row of this number. 0 if there is no header. */
  headerRow: number;
  /** One for each column. Several may be of one kind, such as two surnames. */
  kinds: ColumnKind[];
}

export interface SheetPerson {
  row: number;
  name: string;
  email?: string;
  teams: string[];
}

export type SkipReason =
  | { code: 'no_name_or_address' }
  | { code: 'not_an_address'; value: string }
  | { code: 'not_a_name'; value: string }
  | { code: 'name_too_long'; maxBytes: number }
  | { code: 'repeats'; row: number }
  /** `row` and `name` are those of the other person, who is invited. */
  | { code: 'shares_address'; row: number; name: string; email: string }
  | { code: 'repeated_header' }
  | { code: 'above_header' };

export type NoteReason =
  | { code: 'name_from_address'; name: string }
  | { code: 'several_addresses'; email: string; unused: string[] }
  | { code: 'unreadable_letters' };

export interface RowReport<Reason> {
  row: number;
  /** The row's cells, shortened, to know it by. */
  text: string;
  reason: Reason;
}

export interface SheetPeople {
  people: SheetPerson[];
  /** The rows that invite nobody. */
  skipped: RowReport<SkipReason>[];
  /** Rows that invite someone, but are worth a look. */
  notes: RowReport<NoteReason>[];
}

export type OtherFormat = 'xls' | 'ods' | 'numbers' | 'pdf' | 'picture' | 'other';

export type SheetProblem =
  | { code: 'empty' }
  | { code: 'other_format'; format: OtherFormat }
  | { code: 'password' }
  | { code: 'damaged' }
  | { code: 'too_large' }
  | { code: 'no_such_sheet'; sheet: string; sheets: string[] };
