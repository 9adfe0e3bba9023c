import { randomBytes } from 'node:crypto';
import type { RecordEvent } from './table.ts';
import { type Change, type Entry, type EntryOf, ruleOf, type Table, type Tables } from './tables.ts';

const TICK_DIGITS = 17;
/** A clock that goes back by more than this has been set, and the ticks follow it. */
const MAX_LEAD_TICKS = 1e6;
const NONE: ReadonlyMap<string, never> = new Map<string, never>();

const digitsOf = (count: number) => String(count).padStart(TICK_DIGITS, '0');

/** When an entry was written, in Unix seconds. */
export function writtenAt({ rank }: Entry): number {
  return Number(rank.split('@')[1] ?? rank.slice(0, TICK_DIGITS)) / 1e6;
}

/** Small facts in memory, each a register in which the greater rank wins, so that replicas agree in any order. */
export class RecordTables {
  private readonly tables = new Map<Table, Map<string, Map<string, Entry>>>();
  private readonly listeners: ((entry: Entry, event: RecordEvent) => void)[] = [];
  private readonly tieBreaker = randomBytes(3).toString('hex');
  private lastTick = 0;

  listen(listener: (typeof this.listeners)[number]): void {
    this.listeners.push(listener);
  }

  get<T extends Table>(table: T, scope: string, id: string): Tables[T] | undefined {
    return this.tables.get(table)?.get(scope)?.get(id)?.value as Tables[T] | undefined;
  }

  /** The entries of one scope, by id. */
  within<T extends Table>(table: T, scope: string): ReadonlyMap<string, EntryOf<T>> {
    return (this.tables.get(table)?.get(scope) ?? NONE) as ReadonlyMap<string, EntryOf<T>>;
  }

  /** It has been neither replaced nor removed. */
  holds(entry: Entry): boolean {
    return this.tables.get(entry.table)?.get(entry.scope)?.get(entry.id) === entry;
  }

  /** For ids that are unique across scopes. */
  find<T extends Table>(table: T, id: string): EntryOf<T> | undefined {
    for (const entries of this.tables.get(table)?.values() ?? []) {
      if (entries.has(id)) return entries.get(id) as EntryOf<T>;
    }
    return undefined;
  }

  scopes(table: Table): string[] {
    return [...(this.tables.get(table)?.keys() ?? [])];
  }

  *entries<T extends Table>(table: T): Iterable<EntryOf<T>> {
    for (const entries of this.tables.get(table)?.values() ?? []) yield* entries.values() as Iterable<EntryOf<T>>;
  }

  tableNames(): Table[] {
    return [...this.tables.keys()];
  }

  /** Ranks a change above what is held, even if another replica's clock is ahead. A count ranks by its size. */
  draft(change: Change): Entry {
    if (ruleOf(change.table).merge === 'highest') return { ...change, rank: digitsOf(Number(change.value)) };
    const held = this.within(change.table, change.scope).get(change.id);
    const now = Date.now() * 1000;
    this.lastTick = this.lastTick - now > MAX_LEAD_TICKS ? now : Math.max(now, this.lastTick + 1);
    const tick = Math.max(this.lastTick, Number(held?.rank.slice(0, TICK_DIGITS) ?? 0) + 1);
    // A rank that had to be put ahead of the clock carries the true time of writing as well.
    const written = tick > this.lastTick ? `@${digitsOf(this.lastTick)}` : '';
    return { ...change, rank: digitsOf(tick) + this.tieBreaker + written };
  }

  merge(entry: Entry): void {
    const scopes = this.tables.get(entry.table) ?? new Map<string, Map<string, Entry>>();
    const entries = scopes.get(entry.scope) ?? new Map<string, Entry>();
    const held = entries.get(entry.id);
    if (held && held.rank >= entry.rank) return;
    // Each record that is read brings its own copy of the scope, which would be a quarter of its memory.
    const [sibling] = entries.values();
    if (sibling) entry.scope = sibling.scope;
    this.tables.set(entry.table, scopes.set(entry.scope, entries.set(entry.id, entry)));
    for (const listener of this.listeners) listener(entry, held ? 'changed' : 'added');
  }

  remove(entry: Entry): void {
    const scopes = this.tables.get(entry.table);
    const entries = scopes?.get(entry.scope);
    if (!entries?.delete(entry.id)) return;
    if (entries.size === 0) scopes?.delete(entry.scope);
    for (const listener of this.listeners) listener(entry, 'removed');
  }
}
