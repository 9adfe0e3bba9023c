import { setTimeout as sleep } from 'node:timers/promises';
import { npubEncode } from 'nostr-tools/nip19';
import { getPublicKey } from 'nostr-tools/pure';
import { adminsOf } from '../../access/group.ts';
import type { Settings } from '../../config/settings.ts';
import type { WatchedCatalog } from '../../operator/watched-catalog.ts';
import { count } from '../terminal.ts';
import { type Finding, failed, ok, warning } from './finding.ts';
import { groupsWithCalls, someOf } from './groups.ts';

const WAIT_MS = 5000;

const named = (ids: string[]) => `${count(ids.length, 'group')}: ${someOf(ids)}`;

/** A relay that hides passes answers as if there were none, so only a pass seen proves that the key may see them. */
export async function checkCallPasses(url: string, watched: WatchedCatalog, settings: Settings): Promise<Finding[]> {
  const { catalog, relays } = watched;
  const extras = relays.callExtrasOf(url);
  if (!extras || !settings.nip29Features.includes('passes')) return [];
  const deadline = performance.now() + WAIT_MS;
  while (extras.watcher.isReading && performance.now() < deadline) await sleep(25);

  const keys = [settings.operatorSecretKey, relays.keys.secretKey(url)].flatMap((key) =>
    key ? getPublicKey(key) : [],
  );
  const which = keys[0] ? npubEncode(keys[0]) : 'set OPERATOR_SECRET_KEY first';
  const cure = `Make the operator's key (${which}) an admin of the relay, or a moderator of each group.`;
  const { reader, watcher } = extras;
  if (reader.refused.size > 0) {
    return [failed('call_passes', `It refuses to show the call passes of ${named([...reader.refused])}.`, cure)];
  }
  if (!watcher.hasBeenRead) {
    const reason = watcher.problem ?? 'does not answer in time';
    return [
      failed('call_passes', `Its call passes cannot be read: ${reason}.`, 'Let the operator connect to it twice.'),
    ];
  }

  const groups = groupsWithCalls(catalog, url).map(({ address, id, group }) => {
    const passes = catalog.record('callPasses', address, '') ?? [];
    const showsPass = passes.some(({ author, isLacking }) => !isLacking && !keys.includes(author));
    return { id, showsPass, isModerated: keys.some((key) => adminsOf(group).has(key)) };
  });
  const others = groups.filter(({ isModerated }) => !isModerated);
  if (others.length === 0 || others.some(({ showsPass }) => showsPass)) {
    return [ok('call_passes', "The operator's key can see call passes.")];
  }
  const problem = `The operator's key sees no call pass in, and does not moderate, ${named(others.map(({ id }) => id))}.`;
  return [warning('call_passes', `${problem} edufeed's relay hides passes from such a key.`, cure)];
}
