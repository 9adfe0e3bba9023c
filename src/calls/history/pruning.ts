import { setImmediate as nextTurn } from 'node:timers/promises';
import { inSlices } from '../../async/slices.ts';
import { isMemberOf } from '../../catalog/strangers.ts';
import type { Document } from '../../state/documents.ts';
import type { HistoryParts } from './moving.ts';
import { type CallHistory, withStays } from './past-calls.ts';

/** Of members, where one person in one call is a stay. */
const MAX_STAYS = 50_000;
/** Strangers have what members leave of that, and this much more, so that a full history still shows its latest guests. */
const STRANGERS_SHARE = 0.2;
const BATCH = 1000;

/** A call's size, which is all that is held of it while the whole history is weighed. */
interface Weighed {
  /** Missing while it is in memory, where it counts but cannot give way. */
  place?: Omit<Document<CallHistory>, 'value'> | undefined;
  members: number;
  strangers: number;
}

type Share = 'members' | 'strangers';

const sum = (calls: Weighed[], share: Share) => calls.reduce((all, call) => all + call[share], 0);

/** The room that counts most gives way, oldest call first, so that a busy one costs the others nothing. */
function* givingWay(rooms: Weighed[][], share: Share, limit: number): Iterable<Weighed> {
  const queues = rooms.map((calls) => ({
    count: sum(calls, share),
    over: calls.filter((call) => call.place && call[share] > 0),
  }));
  let excess = queues.reduce((all, { count }) => all + count, 0) - limit;
  while (excess > 0) {
    const candidates = queues.filter(({ over }) => over.length > 0);
    if (candidates.length === 0) return;
    const largest = candidates.reduce((most, room) => (room.count > most.count ? room : most));
    for (const call of largest.over.splice(-1)) {
      largest.count -= call[share];
      excess -= call[share];
      yield call;
    }
  }
}

/**
 * Drops the calls that were last seen by `expiredAt`, and any for which there is no room. Gives when the oldest that
 * it kept was last seen. Throws StateUnavailable.
 */
export async function pruneHistory(parts: HistoryParts, expiredAt: number, maxStays = MAX_STAYS): Promise<number> {
  const { catalog, writer, past, signal } = parts;
  const { records } = catalog;
  const membersIn = async (address: string, { record, stays }: CallHistory) => {
    const members: CallHistory['stays'] = [];
    for await (const some of inSlices(stays, BATCH)) {
      members.push(...some.filter(({ id }) => isMemberOf(catalog, record.value.community ?? address, id)));
    }
    return members;
  };
  const byRoom = new Map<string, Weighed[]>();
  const weigh = async (address: string, call: CallHistory, place?: Weighed['place']) => {
    const members = (await membersIn(address, call)).length;
    const calls = byRoom.get(address) ?? [];
    byRoom.set(address, calls);
    calls.push({ place, members, strangers: call.stays.length - members });
  };

  let oldest = Number.POSITIVE_INFINITY;
  for await (const { value, ...place } of past.documents.walk()) {
    signal.throwIfAborted();
    const { id, value: summary } = value.record;
    if (summary.seenAt <= expiredAt || past.isForgotten(place.scope, id)) await past.documents.drop(place);
    else {
      oldest = Math.min(oldest, summary.seenAt);
      // Another replica is moving it, and it is counted below.
      if (!records.get('callRecord', place.scope, id)) await weigh(place.scope, value, place);
    }
  }
  for (const record of [...records.entries('callRecord')]) await weigh(record.scope, withStays(records, record));
  writer.discard([...records.entries('lastSeen')].filter(({ value }) => value <= expiredAt));

  const rooms = [...byRoom.values()];
  const drop = async (call: Weighed) => {
    signal.throwIfAborted();
    if (call.place) await Promise.all([past.documents.drop(call.place), nextTurn()]);
    Object.assign(call, { members: 0, strangers: 0 });
  };
  for (const call of givingWay(rooms, 'members', maxStays)) await drop(call);
  const leftForStrangers = maxStays * (1 + STRANGERS_SHARE) - sum(rooms.flat(), 'members');
  for (const call of givingWay(rooms, 'strangers', leftForStrangers)) {
    const stored = call.members > 0 && call.place && (await past.documents.get(call.place.scope, call.place.id));
    if (!stored) {
      await drop(call);
      continue;
    }
    signal.throwIfAborted();
    const stays = await membersIn(stored.scope, stored.value);
    await past.documents.update(stored.scope, stored.id, (held) => {
      // Once only: what a replica has added since is weighed the next time.
      return held?.stays.length === stored.value.stays.length && held.stays.length > stays.length
        ? { ...held, stays }
        : undefined;
    });
  }
  return oldest;
}
