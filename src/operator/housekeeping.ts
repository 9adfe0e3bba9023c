import { hasCalls, isDeleted } from '../access/group.ts';
import { isRoomAddress } from '../access/room.ts';
import type { Knowledge } from './knowledge.ts';
import { type Entry, type Table, writtenAt } from './ledger.ts';

const HOUR = 3600;
const DAY = 24 * HOUR;
const MONTH = 30 * DAY;
/** These go with a deleted or expired room. Bans, roles and removal counts stay, in case it is published again. */
const OF_ONE_MEETING: Table[] = [
  'pass',
  'invite',
  'inviteRevoked',
  'inviteClosed',
  'lobby',
  'ticket',
  'hand',
  'attended',
  'peak',
  'ended',
];

/** Prunes what has expired or can no longer matter. */
export function keepHouse(knowledge: Knowledge, inCall: ReadonlySet<string>, now: number): void {
  const { catalog, keeper, absence } = knowledge;
  const { ledger } = catalog;
  const discard = <T extends Table>(table: T, isSpent: (entry: Extract<Entry, { table: T }>, age: number) => boolean) =>
    keeper.discard([...ledger.entries(table)].filter((entry) => isSpent(entry, now - writtenAt(entry))));

  for (const table of OF_ONE_MEETING) {
    const over = ledger.scopes(table).filter((scope) => isRoomAddress(scope) && catalog.event(scope, now) === 'ended');
    for (const scope of over) keeper.discard(ledger.within(table, scope).values());
  }
  discard('ticket', ({ value }) => value.lapsesAt <= now);
  discard('hand', ({ scope }, age) => age > HOUR && !inCall.has(scope));
  discard('occupied', ({ scope }, age) => age > HOUR && !inCall.has(scope));
  discard('earlyDeletion', (_entry, age) => age > MONTH);
  discard('delisted', (_entry, age) => age > MONTH);
  discard('replica', (_entry, age) => age > catalog.replicaSilence + DAY);
  const lists = catalog.sourcesOf('list');
  const isAskedAbout = (address: string) => lists.has(address) || catalog.versionAt(address) !== '';
  discard(
    'lacks',
    ({ scope, value }, age) => age > HOUR && (value !== catalog.versionAt(scope) || !isAskedAbout(scope)),
  );
  absence.prune(isAskedAbout);
  pruneInvites(knowledge, now);
  pruneGroups(knowledge, now);
}

/** A spent invite is kept for a month, so that a replica which missed its revocation cannot bring it back. */
function pruneInvites({ catalog: { ledger }, keeper }: Knowledge, now: number): void {
  for (const invite of [...ledger.entries('invite')]) {
    const { scope, id, value } = invite;
    const revocation = ledger.within('inviteRevoked', scope).get(id);
    if (now < Math.max(value.expiresAt, revocation ? writtenAt(revocation) : 0) + MONTH) continue;
    const passes = [...ledger.within('pass', scope).values()].filter((pass) => pass.value.invite === id);
    if (!revocation && passes.length > 0) continue;
    keeper.discard([
      invite,
      ...passes,
      ...[revocation, ledger.within('inviteClosed', scope).get(id)].flatMap((entry) => entry ?? []),
    ]);
  }
}

function pruneGroups({ catalog, keeper, quota }: Knowledge, now: number): void {
  const named = catalog.sourcesOf('group');
  for (const entry of [...catalog.ledger.entries('group')]) {
    if (named.has(entry.scope)) continue;
    const lack = catalog.ledger.within('lacks', entry.scope).get(catalog.replicaId);
    const age = now - writtenAt(entry);
    const isLongGone = lack && catalog.isGone(entry.scope) && now - writtenAt(lack) > MONTH;
    if (isLongGone || (isDeleted(entry.value) && age > MONTH)) quota.forget(entry.scope);
    else if (!hasCalls(entry.value) && age > HOUR) keeper.discard([entry]);
  }
}
