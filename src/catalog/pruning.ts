import { hasCalls, isDeleted } from '../access/group.ts';
import { hasPlace, stillLetsIn } from '../access/invite.ts';
import { isRoomAddress } from '../access/room.ts';
import type { World } from '../access/world.ts';
import type { CatalogParts } from './parts.ts';
import { writtenAt } from './record-tables.ts';
import { type End, HOUR, KEYS_PER_ROOM, MONTH } from './table.ts';
import { type Entry, ruleOf, type Table } from './tables.ts';

type PruningParts = CatalogParts<'catalog' | 'writer' | 'quota'>;

/** Moderators see a guest who is banned or denied, under the name that their use of an invite holds. */
export function isOnAList(world: World, { scope, id }: { scope: string; id: string }): boolean {
  return Boolean(world.record('ban', scope, id)) || world.record('lobby', scope, id) === 'denied';
}

/** Drops what has expired or can no longer matter. `now` is the proven time. */
export function prune(parts: PruningParts, inCall: ReadonlySet<string>, clock: number, now = clock): void {
  const { catalog, writer } = parts;
  const { records } = catalog;
  catalog.events.dropExpired(now);
  pruneGroups(parts, now, clock);
  const askedAbout = catalog.askedAbout();
  const agingIn = (scope: string) => {
    const callsEnded = records.get('callsEnded', scope, '') ?? 0;
    const ofScope = { clock, callsEnded, isInCall: inCall.has(scope), isAskedAbout: askedAbout(scope), world: catalog };
    return (entry: Entry) => {
      const at = writtenAt(entry);
      // A date far ahead is from a clock that has since been corrected.
      return { ...entry, ...ofScope, age: now - at, clockAge: Math.abs(clock - at) };
    };
  };
  const spentIn = (table: Table, scope: string, ends: End<Entry['value']>[]) => {
    const entries: Entry[] = [...records.within(table, scope).values()];
    if (ends.includes('event') && isRoomAddress(scope) && catalog.event(scope, now) === 'ended') return entries;
    const [rules, agingOf] = [ends.filter((end) => typeof end === 'function'), agingIn(scope)];
    return entries.filter((entry) => rules.some((isSpent) => isSpent(agingOf(entry))));
  };
  for (const table of records.tableNames()) {
    const ends = ruleOf(table).lifetime.filter((end) => typeof end !== 'object');
    if (ends.length > 0) writer.discard(records.scopes(table).flatMap((scope) => spentIn(table, scope, ends)));
  }
  pruneInvites(parts, now);
  makeSpaceForGuests(parts, now);
  if (catalog.time.unsaved() > HOUR) writer.note({ table: 'provenTime', scope: '', id: '', value: catalog.time.now() });
}

/** A spent invite is kept for a month, so that a replica which missed its revocation cannot bring it back. */
export function pruneInvites({ catalog, writer }: PruningParts, now: number): void {
  const { records } = catalog;
  for (const invite of [...records.entries('invite')]) {
    const { scope, id, value } = invite;
    const revocation = records.within('inviteRevoked', scope).get(id);
    if (now < Math.max(value.expiresAt, revocation ? writtenAt(revocation) : 0) + MONTH) continue;
    const uses = [...records.within('pass', scope).values()].filter((use) => use.value.invite === id);
    if (!revocation && uses.some((use) => hasPlace(catalog, scope, use.value, now))) continue;
    writer.discard([
      invite,
      ...uses.filter((use) => !isOnAList(catalog, use)),
      ...[revocation, records.within('inviteClosed', scope).get(id)].flatMap((entry) => entry ?? []),
    ]);
  }
}

/** In a room that is full of guests, those whom no invite lets in any more give way. So revoking a leaked link ends its flood. */
export function makeSpaceForGuests({ catalog, writer }: PruningParts, now: number): void {
  const { records } = catalog;
  for (const scope of records.scopes('pass')) {
    const [uses, presented] = [records.within('pass', scope), records.within('presented', scope)];
    if (Math.max(uses.size, presented.size) < KEYS_PER_ROOM.strangers) continue;
    const spent = [...uses.values()].filter(
      ({ id, value }) =>
        !value.member &&
        !isOnAList(catalog, { scope, id }) &&
        (records.get('inviteRevoked', scope, value.invite) || !stillLetsIn(catalog, scope, value, now)),
    );
    // That a member presented an invite must not be forgotten: it would let them back in as a guest.
    const shown = spent
      .flatMap(({ id }) => presented.get(id) ?? [])
      .filter(({ value }) => !Object.values(value).includes('member'));
    writer.discard([...spent, ...shown]);
  }
}

export function pruneGroups({ catalog, writer, quota }: PruningParts, now: number, clock: number): void {
  const named = catalog.sourcesOf('group');
  for (const entry of [...catalog.records.entries('group')]) {
    if (named.has(entry.scope)) continue;
    const lack = catalog.records.within('lacks', entry.scope).get(catalog.replicaId);
    // A clock that was behind dated its records too early.
    const signedAt = Math.max(entry.value.metadata.created_at, entry.value.deletedAt ?? 0);
    const isOld = (record: Entry) => now - Math.max(writtenAt(record), signedAt) > MONTH;
    const isLongGone = lack && catalog.isGone(entry.scope) && isOld(lack);
    if (isLongGone || (isDeleted(entry.value) && isOld(entry))) quota.forget(entry.scope);
    else if (!hasCalls(entry.value) && Math.abs(clock - writtenAt(entry)) > HOUR) writer.discard([entry]);
  }
}
