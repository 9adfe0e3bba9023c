import { hasCalls, isDeleted } from '../access/group.ts';
import { hasPlace } from '../access/invite.ts';
import { isRoomAddress } from '../access/room.ts';
import type { Catalog } from './catalog.ts';
import { writtenAt } from './mark-tables.ts';
import type { Quota } from './quota.ts';
import type { Entry, Table } from './tables.ts';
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
  'ticket',
  'hand',
  'attended',
  'peak',
  'ended',
];

interface PruningParts {
  catalog: Catalog;
  writer: CatalogWriter;
  quota: Quota;
}

/** Drops what has expired or can no longer matter. */
export function prune(parts: PruningParts, inCall: ReadonlySet<string>, now: number): void {
  const { catalog, writer } = parts;
  const { marks } = catalog;
  const discard = <T extends Table>(table: T, isSpent: (entry: Extract<Entry, { table: T }>, age: number) => boolean) =>
    writer.discard([...marks.entries(table)].filter((entry) => isSpent(entry, now - writtenAt(entry))));

  for (const table of OF_ONE_MEETING) {
    const over = marks.scopes(table).filter((scope) => isRoomAddress(scope) && catalog.event(scope, now) === 'ended');
    for (const scope of over) writer.discard(marks.within(table, scope).values());
  }
  discard('ticket', ({ value }) => value.lapsesAt <= now);
  discard('hand', ({ scope }, age) => age > HOUR && !inCall.has(scope));
  discard('occupied', ({ scope }, age) => age > HOUR && !inCall.has(scope));
  discard('earlyDeletion', (_entry, age) => age > MONTH);
  discard('delisted', () => true);
  discard('removedAt', (_entry, age) => age > DAY);
  discard('locking', ({ value }, age) => !value && age > HOUR);
  const callsEnded = (scope: string) => marks.get('callsEnded', scope, '') ?? 0;
  discard('call', ({ scope, id }) => Number(id) < callsEnded(scope));
  discard('lobbyForCall', ({ scope, value }, age) => age > HOUR && (!value || value.call < callsEnded(scope)));
  discard('presented', ({ scope, value }) => !Object.keys(value).some((id) => marks.get('invite', scope, id)));
  discard('replica', (_entry, age) => age > catalog.replicaSilence + DAY);
  const isAskedAbout = catalog.askedAbout();
  discard(
    'lacks',
    ({ scope, value }, age) => age > HOUR && (value !== catalog.versionAt(scope) || !isAskedAbout(scope)),
  );
  pruneInvites(parts, now);
  pruneGroups(parts, now);
}

/** A spent invite is kept for a month, so that a replica which missed its revocation cannot bring it back. */
function pruneInvites({ catalog, writer }: PruningParts, now: number): void {
  const { marks } = catalog;
  for (const invite of [...marks.entries('invite')]) {
    const { scope, id, value } = invite;
    const revocation = marks.within('inviteRevoked', scope).get(id);
    if (now < Math.max(value.expiresAt, revocation ? writtenAt(revocation) : 0) + MONTH) continue;
    const passes = [...marks.within('pass', scope).values()].filter((pass) => pass.value.invite === id);
    if (!revocation && passes.some((pass) => hasPlace(catalog, scope, pass.value, now))) continue;
    writer.discard([
      invite,
      ...passes,
      ...[revocation, marks.within('inviteClosed', scope).get(id)].flatMap((entry) => entry ?? []),
    ]);
  }
}

function pruneGroups({ catalog, writer, quota }: PruningParts, now: number): void {
  const named = catalog.sourcesOf('group');
  for (const entry of [...catalog.marks.entries('group')]) {
    if (named.has(entry.scope)) continue;
    const lack = catalog.marks.within('lacks', entry.scope).get(catalog.replicaId);
    const age = now - writtenAt(entry);
    const isLongGone = lack && catalog.isGone(entry.scope) && now - writtenAt(lack) > MONTH;
    if (isLongGone || (isDeleted(entry.value) && age > MONTH)) quota.forget(entry.scope);
    else if (!hasCalls(entry.value) && age > HOUR) writer.discard([entry]);
  }
}
