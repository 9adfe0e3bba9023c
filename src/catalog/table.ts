import type { World } from '../access/world.ts';

export const HOUR = 3600;
export const DAY = 24 * HOUR;
export const MONTH = 30 * DAY;

/** How many places may be taken, by anyone, before a stranger or a member is refused one. */
export interface Limit {
  strangers: number;
  members: number;
}

export const KEYS_PER_ROOM: Limit = { strangers: 10_000, members: 20_000 };

/** A stored value, as pruning sees it. */
export interface Aging<Value> {
  scope: string;
  id: string;
  value: Value;
  /** Seconds since it was written, by the proven time. */
  age: number;
  /** The clock may be wrong, so these two drop only what is soon made again. */
  clock: number;
  clockAge: number;
  /** How many calls have ended in its scope. */
  callsEnded: number;
  /** Someone is in its scope's call. */
  isInCall: boolean;
  /** Its scope is still read from the relays. */
  isAskedAbout: boolean;
  world: World & { replicaSilence: number; versionAt(address: string): string };
}

/** When a record is dropped, besides with its scope. `event`: when its room's event is deleted or has expired. */
export type End<Value> = 'event' | ((record: Aging<Value>) => boolean) | ReturnType<typeof by>;

/** Names the function that drops records by weighing several. `by<Class>('method')` does so without loading it. */
export const by = <Owner>(rule: keyof Owner | ((...parts: never[]) => unknown)) => ({ by: rule as unknown });

/**
 * What a change may alter, and so what is woken.
 * - `decisions`: who may join. Requests that wait are decided again.
 * - `room`: the call in its scope. `name`: the calls that its key is in. `captures`: its scope's recording or captions.
 * - `rank`: its key's rank in its scope. `ranks`: anyone's there.
 * - `member`: whether its key is a member. `members`: whether anyone is.
 */
export type Wake = 'decisions' | 'room' | 'name' | 'captures' | 'rank' | 'ranks' | 'member' | 'members';
export type RecordEvent = 'added' | 'changed' | 'removed';

/** All that is true of every record of a table. */
export interface TableRule<Value> {
  /** What its records are filed under. An `address` takes them with it when it is forgotten, and a `past address` does not. */
  scope: 'address' | 'past address' | 'community' | 'key' | 'link' | 'call' | 'none';
  /** Which of two copies wins. */
  merge: 'latest' | (Value extends number ? 'highest' : never);
  lifetime: End<Value>[];
  /** Of records in one scope. `hasSpaceFor` tells of a `Limit`, and the table's writer keeps to a number. */
  limit: Limit | number | 'one' | `one per ${string}`;
  wakes: Wake[] | ((record: { scope: string; value: Value }, event: RecordEvent) => Wake[]);
  /** What a backup's value must become, if it is of something that may have ended since `takenAt`. */
  restored?(value: Value, takenAt: number): Value | undefined;
}

/** Gives a declaration the type of its values. */
export const table = <Value>(rule: TableRule<Value>) => rule;
export type ValuesOf<Rules> = { [Name in keyof Rules]: Rules[Name] extends TableRule<infer Value> ? Value : never };

/** For a room's table with a record for each key or invite, and for one with a single record. */
export const BY_KEY = { scope: 'address', merge: 'latest', limit: KEYS_PER_ROOM } as const;
export const SINGLE = { scope: 'address', merge: 'latest', limit: 'one' } as const;
export const RULING: Wake[] = ['decisions', 'room'];

export const olderThan =
  (seconds: number) =>
  ({ age }: Aging<unknown>) =>
    age > seconds;

export const isStale = ({ clockAge }: Aging<unknown>) => clockAge > HOUR;
export const isIdle = (record: Aging<unknown>) => isStale(record) && !record.isInCall;
