import { parseRoom } from '../../access/room.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Erasing } from '../../catalog/erasures.ts';
import type { HistoryParts } from './moving.ts';
import { type CallHistory, withStays } from './past-calls.ts';

export function isRoomOf(catalog: Catalog, community: string, address: string): boolean {
  const event = catalog.events.version(address)?.event;
  return event !== undefined && parseRoom(event).communities.includes(community);
}

/** Takes names out of guest links' uses and of the community's calls. The stays remain, so the counts stay true. */
export async function eraseFromHistory({ catalog, writer, past }: Omit<HistoryParts, 'signal'>, erasing: Erasing) {
  const { records } = catalog;
  const { community, keys, signal } = erasing;
  const staysIn = (address: string, { record: { value: call }, stays }: CallHistory) =>
    (call.community ? call.community === community : isRoomOf(catalog, community, address))
      ? stays.filter(({ id }) => erasing.covers(id, call.startedAt * 1000))
      : [];
  const rememberIn = async (stays: CallHistory['stays']) => {
    for (const { id, value } of stays) await erasing.remember(id, value.name);
  };

  for (const scope of records.scopes('pass').filter((address) => isRoomOf(catalog, community, address))) {
    for (const id of keys) {
      await erasing.remember(id, records.get('pass', scope, id)?.name);
      const use = records.get('pass', scope, id);
      if (use?.name) writer.note({ table: 'pass', scope, id, value: { ...use, name: undefined } });
    }
  }

  // Records first, so that a call which is moved meanwhile is in one or the other.
  for (const record of [...records.entries('callRecord')]) {
    await rememberIn(staysIn(record.scope, withStays(records, record)));
    const call = withStays(records, record);
    const theirs = new Set(staysIn(record.scope, call));
    for (const { table, scope, id, value } of call.stays.filter((stay) => theirs.has(stay))) {
      if (value.name) writer.note({ table, scope, id, value: { ...value, name: undefined } });
      if (value.since !== undefined) erasing.comeBackFor(id);
    }
  }

  const namedIn = (address: string, call: CallHistory) => staysIn(address, call).filter(({ value }) => value.name);
  for await (const { scope, id, value: call } of past.documents.walk()) {
    signal.throwIfAborted();
    if (namedIn(scope, call).length === 0) continue;
    await rememberIn(namedIn(scope, call));
    await past.documents.update(scope, id, (held) => {
      for (const { value } of held ? namedIn(scope, held) : []) value.name = undefined;
      return held;
    });
  }
}
