import { currentCall } from '../access/call.ts';
import type { Catalog } from './catalog.ts';
import { stayScope } from './history-tables.ts';
import { writtenAt } from './mark-tables.ts';
import { isMemberOf } from './strangers.ts';
import type { EntryOf } from './tables.ts';
import type { CatalogWriter } from './writer.ts';

/** Of members, where one person in one call is a stay. */
const MAX_STAYS = 50_000;
/** Strangers have what members leave of that, and this much more, so that a full history still shows its latest guests. */
const STRANGERS_SHARE = 0.2;
/** A replica may hear of a stay before it hears of its call. */
const ORPHAN_SECONDS = 3600;

type Call = EntryOf<'callRecord'>;

const sum = (items: { count: number }[]) => items.reduce((all, { count }) => all + count, 0);

interface Parts {
  catalog: Catalog;
  writer: CatalogWriter;
}

/** Drops the calls that ended over `keptSeconds` before the proven time, and any for which there is no room. */
export function pruneHistory({ catalog, writer }: Parts, keptSeconds: number, now: number, maxStays = MAX_STAYS): void {
  const { marks } = catalog;
  const staysOf = ({ scope, id }: Call) => marks.within('stay', stayScope(scope, id));
  const drop = (record: Call) => writer.discard([...staysOf(record).values(), record]);

  const isOver = ({ scope, id }: Call) => Number(id) < currentCall(catalog, scope, now).number;
  for (const call of [...marks.entries('callRecord')]) {
    if (isOver(call) && now - call.value.seenAt >= keptSeconds) drop(call);
  }

  /** The room that counts most gives way, oldest call first, so that a busy one costs the others nothing. */
  function trim(limit: number, countOf: (call: Call) => number, giveWay: (call: Call) => void): void {
    const rooms = marks.scopes('callRecord').map((address) => {
      const calls = [...marks.within('callRecord', address).values()].map((call) => ({ call, count: countOf(call) }));
      const over = calls.filter(({ call, count }) => count > 0 && isOver(call));
      return { count: sum(calls), over: over.sort((one, other) => Number(other.call.id) - Number(one.call.id)) };
    });
    let excess = sum(rooms) - limit;
    while (excess > 0) {
      const candidates = rooms.filter(({ over }) => over.length > 0);
      if (candidates.length === 0) return;
      const largest = candidates.reduce((most, room) => (room.count > most.count ? room : most));
      for (const { call, count } of largest.over.splice(-1)) {
        largest.count -= count;
        excess -= count;
        giveWay(call);
      }
    }
  }

  const total = () => marks.scopes('stay').reduce((all, scope) => all + marks.within('stay', scope).size, 0);
  const strangersOf = (call: Call) =>
    [...staysOf(call).values()].filter(({ id }) => !isMemberOf(catalog, call.value.community ?? call.scope, id));
  const membersIn = (call: Call) => staysOf(call).size - strangersOf(call).length;
  if (total() > maxStays) trim(maxStays, membersIn, drop);
  const maxWithStrangers = maxStays * (1 + STRANGERS_SHARE);
  if (total() > maxWithStrangers) {
    const members = [...marks.entries('callRecord')].reduce((all, call) => all + membersIn(call), 0);
    trim(
      maxWithStrangers - members,
      (call) => strangersOf(call).length,
      (call) => (membersIn(call) === 0 ? drop(call) : writer.discard(strangersOf(call))),
    );
  }

  const known = new Set([...marks.entries('callRecord')].map(({ scope, id }) => stayScope(scope, id)));
  for (const scope of marks.scopes('stay').filter((scope) => !known.has(scope))) {
    writer.discard([...marks.within('stay', scope).values()].filter((stay) => now - writtenAt(stay) > ORPHAN_SECONDS));
  }
}
