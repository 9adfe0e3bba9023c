import { npubEncode } from 'nostr-tools/nip19';
import { type Community, communityAddress, parseCommunity } from '../../access/community.ts';
import { memberRuleOf } from '../../access/membership.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { allMembers, describeSource, membersFrom } from '../members.ts';
import { RESTORE_COMMAND } from '../stored-events.ts';
import { count } from '../terminal.ts';
import { about, type Finding, failed, ok, warning } from './finding.ts';
import type { OpenRoom } from './rooms.ts';

const CREATE = "`usher community create`, signed with the community's key,";
const HOSTED =
  'The operator publishes it. Start it with these settings, and look in its log for "community not published".';
const RESTORE = `The operator still has it. Put it back on the relays: ${RESTORE_COMMAND}`;

/** The addresses at which the operator has stored an event. */
type Stored = ReadonlySet<string>;

function checkMembers(catalog: Catalog, community: Community, stored: Stored): Finding[] {
  const memberRule = memberRuleOf(catalog.policy, community);
  if (memberRule === 'anyone')
    return [ok('members', 'Any key may join: it is in OPEN_COMMUNITIES, and has no restriction.')];
  const { sources, unreadable } = memberRule;
  const findings: Finding[] = [];
  if (unreadable) {
    const named = (community.restriction ?? community.everyone).sources;
    const hasUnwatchedGroup = sources.length < named.length;
    const cure = hasUnwatchedGroup
      ? "Add the relay in the definition's membership tag to NIP29_RELAYS."
      : 'Name a kind 30000 list in its meeting section.';
    findings.push(failed('lists', `Its members cannot be read: ${unreadable}.`, cure));
  } else if (sources.length === 0) {
    const cure = `${CREATE} adds one. Or let anyone in, by naming it in OPEN_COMMUNITIES.`;
    findings.push(failed('lists', 'It names no member list, so nobody can join.', cure));
  }
  if (sources.length === 0) return findings;

  const members = allMembers(catalog, sources).length;
  for (const source of sources) {
    const keys = membersFrom(catalog, source);
    const listCure = stored.has(source.address)
      ? RESTORE
      : 'Add the relay that has it to NOSTR_RELAYS. If there never was one: usher member add --new-list <npub>';
    const cure =
      source.type === 'list'
        ? listCure
        : "Check the group's id, and let the operator read its members: see NIP29_RELAY_KEYS.";
    findings.push(
      keys
        ? ok('lists', `The ${describeSource(source)} has ${count(keys.length, 'key')}.`)
        : (members > 0 ? warning : failed)('lists', `No relay shows the ${describeSource(source)}.`, cure),
    );
  }
  if (members > 0) return [...findings, ok('members', `It has ${count(members, 'member')}.`)];
  const cure = community.pubkey === catalog.policy.hosted ? 'usher admin-link' : 'usher member add <npub>';
  return [...findings, warning('members', "Only the community's own key can join.", cure)];
}

function checkRooms(rooms: OpenRoom[]): Finding {
  if (rooms.length === 0) {
    return warning('rooms', 'It has no open room by a member.', 'Make one in a client, or: usher room create <title>');
  }
  const taken = rooms.filter(({ takenBy }) => takenBy);
  if (taken[0]) {
    return failed(
      'rooms',
      `In LiveKit, ${taken[0].takenBy} has "${taken[0].room.title}". Rooms that this operator cannot have: ${taken.length}.`,
      'If that was your address, take its livekit tag out of the definition. If not, or if this lasts, change ROOM_PREFIX.',
    );
  }
  const absent = rooms.filter(({ inLiveKit }) => inLiveKit === false);
  if (absent.length === 0) return ok('rooms', `It has ${count(rooms.length, 'open room')}.`);
  return failed(
    'rooms',
    `LiveKit lacks ${absent.length} of its ${count(rooms.length, 'open room')}, such as "${absent[0]?.room.title}".`,
    'Check that the operator is running with these settings, and read its log.',
  );
}

function checkCommunity(catalog: Catalog, pubkey: string, rooms: OpenRoom[], stored: Stored): Finding[] {
  const event = catalog.event(communityAddress(pubkey), nowSeconds());
  if (typeof event !== 'object') {
    const cause = event ? 'is deleted or has expired' : 'is on none of the relays that could be read';
    const cure = `Check AUTHORIZED_COMMUNITIES and NOSTR_RELAYS. For a new community, ${CREATE} publishes one.`;
    return [
      failed(
        'definition',
        `Its definition (kind 10222) ${cause}.`,
        !event && stored.has(communityAddress(pubkey)) ? RESTORE : cure,
      ),
    ];
  }
  const community = parseCommunity(event);
  const { operatorUrl } = catalog.policy;
  const found = ok('definition', 'Its definition is on the relays.');
  if (!community.operatorUrls.includes(operatorUrl)) {
    const named = community.operatorUrls.join(' and ');
    const cause = named ? `Its livekit tag names ${named}, not ${operatorUrl}.` : 'It has no livekit tag with a URL.';
    return [found, failed('livekit_tag', cause, `Publish ["livekit","${operatorUrl}"]: ${CREATE} does it.`)];
  }
  return [
    found,
    ok('livekit_tag', 'Its livekit tag names this operator.'),
    ...checkMembers(catalog, community, stored),
    checkRooms(rooms.filter(({ communities }) => communities.includes(pubkey))),
  ];
}

/** No command need publish what the operator signs itself. */
function curedByOperator(finding: Finding): Finding {
  return finding.cure && ['definition', 'livekit_tag', 'lists'].includes(finding.check)
    ? { ...finding, cure: HOSTED }
    : finding;
}

export function checkCommunities(catalog: Catalog, rooms: OpenRoom[], stored: Stored): Finding[] {
  const { authorized, groupRelays, operatorUrl } = catalog.policy;
  const keys = authorized.size > 0 ? [...authorized] : catalog.served().map(({ pubkey }) => pubkey);
  if (keys.length === 0 && groupRelays.size === 0) {
    const cure =
      stored.size > 0
        ? `The operator has stored some. To put one back on the relays: ${RESTORE_COMMAND} --community <npub>`
        : `Publish ["livekit","${operatorUrl}"] in one: ${CREATE} does it.`;
    return [failed('definition', 'No community on the relays names this operator.', cure)];
  }
  return keys.flatMap((pubkey) => {
    const findings = checkCommunity(catalog, pubkey, rooms, stored);
    return about(npubEncode(pubkey), pubkey === catalog.policy.hosted ? findings.map(curedByOperator) : findings);
  });
}
