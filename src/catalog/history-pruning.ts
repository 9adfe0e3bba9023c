import { currentCall } from '../access/call.ts';
import type { Catalog } from './catalog.ts';
import { stayScope } from './history-tables.ts';
import { writtenAt } from './mark-tables.ts';
import type { EntryOf } from './tables.ts';
import type { CatalogWriter } from './writer.ts';

/** In all, where one person in one call is a stay. */
const MAX_STAYS = 50_000;
/** A replica may hear of a stay before it hears of its call. */
const ORPHAN_SECONDS = 3600;

interface Parts {
  catalog: Catalog;
  writer: CatalogWriter;
}

/** Drops the calls that ended over `keptSeconds` before the proven time, and any for which there is no room. */
export function pruneHistory({ catalog, writer }: Parts, keptSeconds: number, now: number, maxStays = MAX_STAYS): void {
  const { marks } = catalog;
  const staysOf = ({ scope, id }: EntryOf<'callRecord'>) => marks.within('stay', stayScope(scope, id));
  const drop = (record: EntryOf<'callRecord'>) => writer.discard([...staysOf(record).values(), record]);

  const rooms = marks.scopes('callRecord').map((address) => {
    const current = currentCall(catalog, address, now).number;
    const room = { stays: 0, over: [] as EntryOf<'callRecord'>[] };
    for (const record of [...marks.within('callRecord', address).values()]) {
      const isOver = Number(record.id) < current;
      if (isOver && now - record.value.seenAt >= keptSeconds) drop(record);
      else if (isOver) room.over.push(record);
      room.stays += staysOf(record).size;
    }
    room.over.sort((one, other) => Number(other.id) - Number(one.id));
    return room;
  });

  // The room that holds most gives way, so that a flood of keys in one costs the others nothing.
  let total = rooms.reduce((sum, { stays }) => sum + stays, 0);
  while (total > maxStays) {
    const candidates = rooms.filter(({ over }) => over.length > 0);
    if (candidates.length === 0) break;
    const largest = candidates.reduce((most, room) => (room.stays > most.stays ? room : most));
    for (const oldest of largest.over.splice(-1)) {
      const { size } = staysOf(oldest);
      largest.stays -= size;
      total -= size;
      drop(oldest);
    }
  }

  const known = new Set([...marks.entries('callRecord')].map(({ scope, id }) => stayScope(scope, id)));
  for (const scope of marks.scopes('stay').filter((scope) => !known.has(scope))) {
    writer.discard([...marks.within('stay', scope).values()].filter((stay) => now - writtenAt(stay) > ORPHAN_SECONDS));
  }
}
