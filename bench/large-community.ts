import { pino } from 'pino';
import { listedKeys } from '../src/access/parsed.ts';
import { RecordTables } from '../src/catalog/record-tables.ts';
import '../src/operator/features.ts';
import type { Change } from '../src/catalog/tables.ts';
import { CatalogWriter } from '../src/catalog/writer.ts';
import { LatestEvents } from '../src/nostr/latest-events.ts';
import { openState, readState } from '../src/state/open.ts';
import { createHosted, type Hosted } from '../test/community/support.ts';
import { newKeys, randomPubkey } from '../test/support/keys.ts';
import type { Env } from '../test/support/process.ts';
import { until } from '../test/support/wait.ts';

/** Stores records as the operator would have, before it starts. */
export async function storeRecords({ operator }: Hosted, changes: Change[]) {
  const state = await openState({ dataDir: operator.dataDir, redisUrl: undefined }, pino({ level: 'silent' }));
  const writer = new CatalogWriter(new LatestEvents(), new RecordTables(), state);
  await state.start(writer);
  await writer.commit(changes);
  await writer.close();
  await state.close();
}

/** What an admin's addition of each key stores. The first is an admin. */
function additions(scope: string, keys: string[]): Change[] {
  return keys.flatMap((id, index) => [
    { table: 'member', scope, id, value: { status: index === 0 ? 'admin' : 'member', atMs: Date.now() } },
    { table: 'memberName', scope, id, value: `Member number ${index}` },
  ]);
}

async function countListed({ operator }: Hosted) {
  let count = 0;
  await readState({ dataDir: operator.dataDir, redisUrl: undefined }, ({ key, value }) => {
    if (key.startsWith('["event","30000:')) count += listedKeys(JSON.parse(value).event).size;
  });
  return count;
}

/**
 * A started operator that hosts `size` named members, in SQLite, with its lists signed. `env` must name a LiveKit.
 * Only `admin` and the `signers` in `members` have secret keys; `pubkeys` has everyone.
 */
export async function startLargeCommunity(
  size: number,
  env: Env,
  signers = 100,
  moreOf = (_pubkeys: string[]): Change[] => [],
) {
  const hosted = await createHosted(env);
  const [admin, ...members] = newKeys(1 + signers);
  const signing = [admin, ...members].map(({ pubkey }) => pubkey);
  const pubkeys = [...signing, ...Array.from({ length: size - signing.length }, randomPubkey)];
  await storeRecords(hosted, [...additions(hosted.key.pubkey, pubkeys), ...moreOf(pubkeys)]);
  await hosted.start();
  await until('the lists to be signed', async () => (await countListed(hosted)) === size, 120_000);
  return { hosted, admin, members, pubkeys };
}
