import type { RecordChange } from '../access/world.ts';
// biome-ignore lint/style/noRestrictedImports: the table is declared beside its feature.
import { MAIL_TABLES } from '../community/mail/tables.ts';
import { ACCESS_TABLES } from './access-tables.ts';
import { HISTORY_TABLES } from './history-tables.ts';
import { HOSTED_TABLES } from './hosted-tables.ts';
import { OPERATOR_TABLES } from './operator-tables.ts';
import { RECORDING_TABLES } from './recording-tables.ts';
import type { RecordEvent, TableRule, Wake } from './table.ts';

/** All that is stored besides replaceable events. */
const TABLES = {
  ...ACCESS_TABLES,
  ...OPERATOR_TABLES,
  ...HOSTED_TABLES,
  ...HISTORY_TABLES,
  ...RECORDING_TABLES,
  ...MAIL_TABLES,
};

export type Table = keyof typeof TABLES;
export type Tables = { [Name in Table]: (typeof TABLES)[Name] extends TableRule<infer Value> ? Value : never };
export type Change = RecordChange<Tables>;
export type Entry = Change & { rank: string };
export type EntryOf<T extends Table> = Extract<Entry, { table: T }>;

/** What a later release has stored is kept, and does nothing. */
const UNKNOWN: TableRule<unknown> = { scope: 'address', merge: 'latest', lifetime: [], limit: 'own', wakes: [] };

export function ruleOf(table: Table) {
  return (TABLES[table] ?? UNKNOWN) as TableRule<Change['value']>;
}

export function wakesOf(entry: Entry, event: RecordEvent): readonly Wake[] {
  const { wakes } = ruleOf(entry.table);
  return Array.isArray(wakes) ? wakes : wakes(entry, event);
}
