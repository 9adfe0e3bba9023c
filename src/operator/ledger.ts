import { randomBytes } from 'node:crypto';
import type { Group } from '../access/group.ts';
import type { MarkChange, Marks } from '../access/world.ts';

export interface Ticket {
  pubkey: string;
  community: string | undefined;
  lapsesAt: number;
}

export interface Hand {
  raised: boolean;
  /** The last change that presence events told of, and the ids seen in that second. */
  presence?: { raised: boolean; createdAt: number; ids: string[] } | undefined;
}

export interface CallList {
  participants: string[];
  createdAt: number;
}

/** All that is stored besides replaceable events. The scope is a room's address unless said otherwise. */
export interface Tables extends Marks {
  /** With an empty id. */
  group: Group;
  /** Under its author, by event id: a deletion that came before its target. */
  earlyDeletion: true;
  /** By replica: the version that all of its relays lack ('' if none was ever seen), or null once one has it. */
  lacks: string | null;
  /** Under an empty scope, by replica: it is alive. */
  replica: true;
  /** By the ticket's hash. */
  ticket: Ticket;
  /** By key. */
  hand: Hand;
  /** By key. */
  attended: true;
  /** With an empty id, among replicas only. */
  occupied: boolean;
  /** With an empty id. */
  peak: number;
  /** With an empty id: the last kind 39004. */
  callList: CallList;
}

export type Table = keyof Tables;
export type Change = MarkChange<Tables>;
export type Entry = Change & { rank: string };
export type EntryOf<T extends Table> = Extract<Entry, { table: T }>;

const TICK_DIGITS = 17;
const NONE: ReadonlyMap<string, never> = new Map<string, never>();

/** When an entry was written, in Unix seconds. */
export function writtenAt({ rank }: Entry): number {
  return Number(rank.slice(0, TICK_DIGITS)) / 1e6;
}

/** Small facts in memory, each a register in which the greater rank wins, so that replicas agree in any order. */
export class Ledger {
  private readonly tables = new Map<Table, Map<string, Map<string, Entry>>>();
  private readonly listeners: ((entry: Entry, event: 'added' | 'changed' | 'removed') => void)[] = [];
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
    if (change.table === 'peak' || change.table === 'removals') {
      return { ...change, rank: String(change.value).padStart(TICK_DIGITS, '0') };
    }
    const held = this.within(change.table, change.scope).get(change.id);
    this.lastTick = Math.max(Date.now() * 1000, this.lastTick + 1);
    const tick = Math.max(this.lastTick, Number(held?.rank.slice(0, TICK_DIGITS) ?? 0) + 1);
    return { ...change, rank: String(tick).padStart(TICK_DIGITS, '0') + this.tieBreaker };
  }

  merge(entry: Entry): void {
    const scopes = this.tables.get(entry.table) ?? new Map<string, Map<string, Entry>>();
    const entries = scopes.get(entry.scope) ?? new Map<string, Entry>();
    const held = entries.get(entry.id);
    if (held && held.rank >= entry.rank) return;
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
