import type { RecordChange, Records } from '../access/world.ts';
import type { RecordEvent, TableRule, Wake } from './table.ts';

/** All that is stored besides replaceable events. Each file of tables adds its own. */
export interface Tables extends Records {}
export type Table = keyof Tables;
export type Change = RecordChange<Tables>;
export type Entry = Change & { rank: string };
export type EntryOf<T extends Table> = Extract<Entry, { table: T }>;

/** What a later release has stored is kept, and does nothing. */
const UNKNOWN: TableRule<unknown> = { scope: 'address', merge: 'latest', lifetime: [], limit: Infinity, wakes: [] };

/** By table. `operator/features.ts` fills it, all at once. */
export const RULES = new Map<string, unknown>();

export function ruleOf(table: Table) {
  if (RULES.size === 0) throw new Error('No table is declared: import operator/features.ts first.');
  return (RULES.get(table) ?? UNKNOWN) as TableRule<Change['value']>;
}

export function wakesOf(entry: Entry, event: RecordEvent): readonly Wake[] {
  const { wakes } = ruleOf(entry.table);
  return Array.isArray(wakes) ? wakes : wakes(entry, event);
}
