import { expect, test } from 'vitest';
import { prune } from '../../../src/catalog/pruning.ts';
import { newKey, now } from '../../support/keys.ts';
import { newCatalog } from '../world.ts';

const RELAY = 'wss://groups.example';
const DAY = 86_400;

test('a group that is dropped for having no calls leaves its bans behind, and nothing that its relay has', () => {
  const watched = newCatalog({ NIP29_RELAYS: RELAY });
  const { records } = watched.catalog;
  const [withCalls, without] = [[['livekit']], []].map((tags, index) => {
    const scope = `${RELAY}'${index}`;
    const metadata = newKey().sign({ kind: 39000, tags: [['d', String(index)], ...tags] });
    const values = {
      group: { metadata, withheld: false },
      ban: true,
      callPasses: [],
      callPassRevoked: true,
      leftGroup: { at: now(), wasRemoved: true },
      meetings: [],
      runners: null,
      endedAt: now(),
    };
    for (const [table, value] of Object.entries(values)) watched.writer.note({ table, scope, id: '', value });
    return scope;
  });
  const tablesOf = (scope) => records.tableNames().filter((table) => records.within(table, scope).size > 0);
  const before = tablesOf(withCalls);

  prune(watched, new Set(), now() + DAY);
  expect([tablesOf(withCalls), tablesOf(without)]).toEqual([before, ['ban']]);
});
