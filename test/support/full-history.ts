import { stayScope } from '../../src/calls/history/stays.ts';
import type { Change } from '../../src/catalog/tables.ts';

/** A room's calls that ended by `endedAt`, as records, which is how format 1 stored them. */
export function pastCalls(address: string, community: string, calls: string[][], endedAt: number): Change[] {
  const changes = calls.flatMap((people, call): Change[] => {
    const seenAt = endedAt - (calls.length - call) * 60;
    const value = { startedAt: seenAt - 50, seenAt, occupied: false, peak: people.length, community };
    return [
      { table: 'callRecord', scope: address, id: String(call), value },
      ...people.map((id, index): Change => {
        const stay = { name: `Person number ${index}`, guest: false, seconds: 1 + (index % 50) };
        return { table: 'stay', scope: stayScope(address, call), id, value: stay };
      }),
    ];
  });
  return [...changes, { table: 'callsEnded', scope: address, id: '', value: calls.length }];
}
