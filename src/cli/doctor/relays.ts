import { npubEncode } from 'nostr-tools/nip19';
import { getPublicKey } from 'nostr-tools/pure';
import { isOpenGroup, parseGroupAddress } from '../../access/group.ts';
import type { Settings } from '../../config/settings.ts';
import type { RelayFault } from '../../nostr/relay-session.ts';
import { toHttpUrl } from '../../nostr/url.ts';
import type { RelayWatcher } from '../../nostr/watcher.ts';
import type { WatchedCatalog } from '../../operator/watched-catalog.ts';
import { GROUP_ROUTES } from '../../protocol/names.ts';
import { count } from '../terminal.ts';
import { request } from '../web-request.ts';
import { checkCallPasses } from './call-passes.ts';
import { about, connectionCure, type Finding, failed, ok, warning } from './finding.ts';
import { groupsWithCalls, someOf } from './groups.ts';
import { whoAnswers } from './operator.ts';

function problemOf(watcher: RelayWatcher): RelayFault | undefined {
  return watcher.fault ?? (watcher.hasBeenRead ? undefined : { kind: 'other', message: 'does not answer in time' });
}

function operatorKey({ operatorSecretKey }: Settings): string {
  const which = operatorSecretKey ? npubEncode(getPublicKey(operatorSecretKey)) : 'set OPERATOR_SECRET_KEY first';
  return `the operator's key (${which})`;
}

function relayCure(problem: RelayFault, setting: string, settings: Settings): string {
  switch (problem.kind) {
    case 'key_not_accepted':
    case 'request_refused':
      return `Have the relay let ${operatorKey(settings)} read.`;
    case 'signatures_stripped':
      return "Put the relay's own secret key in NIP29_RELAY_KEYS.";
    case 'names_no_key':
      return 'Check that it is a NIP-29 relay that names its key (NIP-11).';
    default:
      return connectionCure(problem, setting);
  }
}

function checkRelay(watcher: RelayWatcher, isHint: boolean, settings: Settings): Finding {
  const problem = problemOf(watcher);
  if (!problem) return ok('relay', 'It can be read.');
  const cure = relayCure(problem, isHint ? "a community's definition" : 'NOSTR_RELAYS', settings);
  return (isHint ? warning : failed)('relay', `It cannot be read: ${problem.message}.`, cure);
}

function checkRelayKey(url: string, { relays }: WatchedCatalog): Finding {
  if (relays.keys.secretKey(url)) return ok('group_relay_key', 'Its key is in NIP29_RELAY_KEYS.');
  return warning(
    'group_relay_key',
    'Its key is not in NIP29_RELAY_KEYS, so clients are not shown who is in a call (kind 39004).',
    `Add the secret key of ${npubEncode(relays.keys.publicKey(url) ?? '')}, if the relay is yours and takes that kind.`,
  );
}

function checkGroups(url: string, { catalog }: WatchedCatalog, settings: Settings): Finding {
  const { open } = catalog.policy;
  const groups = groupsWithCalls(catalog, url);
  const hidden = groups
    .filter(({ address, id, group }) => group.withheld && !isOpenGroup(open, address, id, group))
    .map(({ id }) => id);
  if (hidden.length > 0) {
    return failed(
      'groups',
      `It hides the members of ${count(hidden.length, 'group')} with calls: ${someOf(hidden)}.`,
      `Make ${operatorKey(settings)} a member of each. Relays differ in whom they show them to: see "Private groups" in docs/groups.md.`,
    );
  }
  if (groups.length > 0) return ok('groups', `It has ${count(groups.length, 'group')} with calls.`);
  return warning('groups', 'It shows no group with calls.', 'A group has calls once its kind 39000 has a livekit tag.');
}

/** Some clients keep the relay's path in front of the route, and some drop it. */
async function checkGroupRoute(url: string, settings: Settings, severity: typeof failed): Promise<Finding> {
  const base = toHttpUrl(url);
  const sharesHost = settings.nip29Relays.some((other) => other !== url && new URL(other).host === new URL(url).host);
  for (const probe of new Set([base, sharesHost ? base : new URL(base).origin].map((start) => start + GROUP_ROUTES))) {
    const answer = await request(probe);
    if (answer.status === 204 && whoAnswers(answer, settings) === 'this operator') continue;
    const got = answer.status === undefined ? answer.reason : `HTTP ${answer.status}`;
    const cure = `In the relay's proxy, send ${GROUP_ROUTES} and below to the operator, as deploy/nip29.caddy does.`;
    return severity('group_route', `${probe} does not reach this operator (${got}).`, cure);
  }
  return ok('group_route', `${GROUP_ROUTES} reaches this operator.`);
}

async function checkGroupRelay(watcher: RelayWatcher, watched: WatchedCatalog, settings: Settings): Promise<Finding[]> {
  const { url } = watcher;
  const problem = problemOf(watcher);
  if (problem) {
    return [
      failed('group_relay', `It cannot be read: ${problem.message}.`, relayCure(problem, 'NIP29_RELAYS', settings)),
    ];
  }
  // A relay that only holds a community's members needs no route for group calls.
  const holdsMembers = [...watched.catalog.sourcesOf('group')].some(
    (address) => parseGroupAddress(address)?.relayUrl === url,
  );
  return [
    ok('group_relay', 'It can be read, and names its key.'),
    checkRelayKey(url, watched),
    checkGroups(url, watched, settings),
    ...(await checkCallPasses(url, watched, settings)),
    await checkGroupRoute(url, settings, holdsMembers ? warning : failed),
  ];
}

function checkUnusedKeys({ relays }: WatchedCatalog, { nip29Relays, nip29RelayKeys }: Settings): Finding[] {
  const claimed = nip29Relays.map((url) => relays.keys.publicKey(url));
  if (claimed.length === 0 || claimed.includes(undefined)) return [];
  return nip29RelayKeys.flatMap((key, index) => {
    if (claimed.includes(getPublicKey(key))) return [];
    const cure = "Use the secret key of the public key in the relay's NIP-11 document (`self`).";
    return failed('group_relay_key', `Entry ${index + 1} of NIP29_RELAY_KEYS is the key of no group relay.`, cure);
  });
}

export async function checkRelays(watched: WatchedCatalog, settings: Settings): Promise<Finding[]> {
  const byRelay = watched.relays.all().map(async ({ role, watcher }) => {
    const findings =
      role === 'group'
        ? await checkGroupRelay(watcher, watched, settings)
        : [checkRelay(watcher, role === 'hint', settings)];
    return about(watcher.url, findings);
  });
  return [...checkUnusedKeys(watched, settings), ...(await Promise.all(byRelay)).flat()];
}
