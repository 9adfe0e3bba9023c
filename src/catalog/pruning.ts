import { hasCalls, isDeleted } from '../access/group.ts';
import { hasPlace, stillLetsIn } from '../access/invite.ts';
import { isRoomAddress } from '../access/room.ts';
import type { Catalog } from './catalog.ts';
import { writtenAt } from './mark-tables.ts';
import type { Quota } from './quota.ts';
import { KEYS_PER_ROOM } from './strangers.ts';
import { type Entry, FOR_ONE_CALL, type Table } from './tables.ts';
import type { CatalogWriter } from './writer.ts';

const HOUR = 3600;
const DAY = 24 * HOUR;
const MONTH = 30 * DAY;
/** These go with a deleted or expired room. Bans, roles and removal counts stay, in case it is published again. */
const OF_ONE_MEETING: Table[] = [
  'pass',
  'presented',
  'invite',
  'inviteRevoked',
  'inviteClosed',
  'lobby',
  'lobbyForCall',
  'locking',
  'callLock',
  'insider',
  'roleForCall',
  'ticket',
  'hand',
  'attended',
  'peak',
  'ended',
];

/** What is read or worked out afresh if a group that was dropped has calls again. */
const OF_A_HELD_GROUP: Table[] = ['callPasses', 'callPassRevoked', 'leftGroup', 'meetings', 'runners', 'endedAt'];

interface PruningParts {
  catalog: Catalog;
  writer: CatalogWriter;
  quota: Quota;
}

/**
 * Drops what has expired or can no longer matter.
 * `now` is the proven time. The `clock` alone drops only what is soon made again.
 */
export function prune(parts: PruningParts, inCall: ReadonlySet<string>, clock: number, now = clock): void {
  const { catalog, writer } = parts;
  const { marks } = catalog;
  const discard = <T extends Table>(table: T, isSpent: (entry: Extract<Entry, { table: T }>, age: number) => boolean) =>
    writer.discard([...marks.entries(table)].filter((entry) => isSpent(entry, now - writtenAt(entry))));
  /** A date far ahead is from a clock that has since been corrected. */
  const isStale = (entry: Entry, seconds = HOUR) => Math.abs(clock - writtenAt(entry)) > seconds;

  catalog.events.dropExpired(now);
  for (const table of OF_ONE_MEETING) {
    const over = marks.scopes(table).filter((scope) => isRoomAddress(scope) && catalog.event(scope, now) === 'ended');
    for (const scope of over) writer.discard(marks.within(table, scope).values());
  }
  discard('ticket', (entry) => entry.value.lapsesAt <= clock || isStale(entry));
  discard('hand', (entry) => isStale(entry) && !inCall.has(entry.scope));
  discard('occupied', (entry) => isStale(entry) && !inCall.has(entry.scope));
  discard('earlyDeletion', (_entry, age) => age > MONTH);
  discard('delisted', () => true);
  discard('removedAt', (_entry, age) => age > DAY);
  discard('locking', ({ value }, age) => !value && age > HOUR);
  const callsEnded = (scope: string) => marks.get('callsEnded', scope, '') ?? 0;
  discard('call', ({ scope, id }) => Number(id) < callsEnded(scope));
  for (const table of FOR_ONE_CALL) {
    discard(table, ({ scope, value }, age) => age > HOUR && (!value || value.call < callsEnded(scope)));
  }
  discard('callLock', ({ scope, value }, age) => age > HOUR && (value === null || value < callsEnded(scope)));
  discard(
    'pass',
    (use, age) => age > MONTH && !marks.get('invite', use.scope, use.value.invite) && !isOnAList(catalog, use),
  );
  discard('presented', ({ scope, value }) => !Object.keys(value).some((id) => marks.get('invite', scope, id)));
  discard('replica', (entry) => isStale(entry, catalog.replicaSilence + DAY));
  const isAskedAbout = catalog.askedAbout();
  discard(
    'lacks',
    (entry) => isStale(entry) && (entry.value !== catalog.versionAt(entry.scope) || !isAskedAbout(entry.scope)),
  );
  pruneInvites(parts, now);
  makeSpaceForGuests(parts, now);
  pruneGroups(parts, now, isStale);
  for (const table of OF_A_HELD_GROUP) discard(table, (entry) => !catalog.group(entry.scope) && isStale(entry));
  if (catalog.time.unsaved() > HOUR) writer.note({ table: 'provenTime', scope: '', id: '', value: catalog.time.now() });
}

/** Moderators see a guest who is banned or denied, under the name that their use of an invite holds. */
function isOnAList(catalog: Catalog, { scope, id }: Pick<Entry, 'scope' | 'id'>): boolean {
  return Boolean(catalog.mark('ban', scope, id)) || catalog.mark('lobby', scope, id) === 'denied';
}

/** A spent invite is kept for a month, so that a replica which missed its revocation cannot bring it back. */
function pruneInvites({ catalog, writer }: PruningParts, now: number): void {
  const { marks } = catalog;
  for (const invite of [...marks.entries('invite')]) {
    const { scope, id, value } = invite;
    const revocation = marks.within('inviteRevoked', scope).get(id);
    if (now < Math.max(value.expiresAt, revocation ? writtenAt(revocation) : 0) + MONTH) continue;
    const uses = [...marks.within('pass', scope).values()].filter((use) => use.value.invite === id);
    if (!revocation && uses.some((use) => hasPlace(catalog, scope, use.value, now))) continue;
    writer.discard([
      invite,
      ...uses.filter((use) => !isOnAList(catalog, use)),
      ...[revocation, marks.within('inviteClosed', scope).get(id)].flatMap((entry) => entry ?? []),
    ]);
  }
}

/** In a room that is full of guests, those whom no invite lets in any more give way. So revoking a leaked link ends its flood. */
function makeSpaceForGuests({ catalog, writer }: PruningParts, now: number): void {
  const { marks } = catalog;
  for (const scope of marks.scopes('pass')) {
    const [uses, presented] = [marks.within('pass', scope), marks.within('presented', scope)];
    if (Math.max(uses.size, presented.size) < KEYS_PER_ROOM.strangers) continue;
    const spent = [...uses.values()].filter(
      ({ id, value }) =>
        !value.member &&
        !isOnAList(catalog, { scope, id }) &&
        (marks.get('inviteRevoked', scope, value.invite) || !stillLetsIn(catalog, scope, value, now)),
    );
    // That a member presented an invite must not be forgotten: it would let them back in as a guest.
    const shown = spent
      .flatMap(({ id }) => presented.get(id) ?? [])
      .filter(({ value }) => !Object.values(value).includes('member'));
    writer.discard([...spent, ...shown]);
  }
}

function pruneGroups({ catalog, writer, quota }: PruningParts, now: number, isStale: (entry: Entry) => boolean): void {
  const named = catalog.sourcesOf('group');
  for (const entry of [...catalog.marks.entries('group')]) {
    if (named.has(entry.scope)) continue;
    const lack = catalog.marks.within('lacks', entry.scope).get(catalog.replicaId);
    // A clock that was behind dated its records too early.
    const signedAt = Math.max(entry.value.metadata.created_at, entry.value.deletedAt ?? 0);
    const isOld = (record: Entry) => now - Math.max(writtenAt(record), signedAt) > MONTH;
    const isLongGone = lack && catalog.isGone(entry.scope) && isOld(lack);
    if (isLongGone || (isDeleted(entry.value) && isOld(entry))) quota.forget(entry.scope);
    else if (!hasCalls(entry.value) && isStale(entry)) writer.discard([entry]);
  }
}
