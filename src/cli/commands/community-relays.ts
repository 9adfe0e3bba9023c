import { npubEncode } from 'nostr-tools/nip19';
import { communityAddress } from '../../access/community.ts';
import { parseRoom } from '../../access/room.ts';
import { withRelays } from '../../community/definition.ts';
import { list, relayUrl } from '../../config/values.ts';
import { addressOf } from '../../nostr/address.ts';
import type { NostrEvent } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { ClientSession } from '../client-session.ts';
import { type ClientOptions, ClientSettings } from '../client-settings.ts';
import { copyCommunity } from '../community-copy.ts';
import type { CommunityView } from '../community-view.ts';
import { parseInput } from '../input.ts';
import { allMembers, describeSource, membersFrom } from '../members.ts';
import { type OverwriteOptions, requireNewest } from '../overwrite-guard.ts';
import { RESTORE_ADVICE } from '../stored-events.ts';
import { CommandError, count, print, printJson, printNote } from '../terminal.ts';

export interface MoveOptions extends ClientOptions, OverwriteOptions {
  to: string;
}

function describeRefused(event: NostrEvent): string {
  if (event.kind !== Kind.room) return `No relay took ${addressOf(event)}.`;
  return `No relay took the room "${parseRoom(event).title}". ${npubEncode(event.pubkey)} must publish it again.`;
}

function describeMissing(view: CommunityView): string[] {
  return view.memberRule.sources
    .filter((source) => source.type === 'list' && !membersFrom(view, source))
    .map((source) => `The ${describeSource(source)} was not found.`);
}

/** It signs nothing, so it needs no key on the server. */
export async function restoreCommunities(options: ClientOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const named = settings.communities();
  await ClientSession.use(settings.relays(), options, settings.readingKey(), async (session) => {
    const reports = [];
    const problems: string[] = [];
    for (const pubkey of named.length > 0 ? named : [settings.community()]) {
      const npub = npubEncode(pubkey);
      if (!(await session.readDefinition(pubkey))) {
        problems.push(`No copy of the community ${npub} was found. Run this beside the operator, with its settings.`);
        continue;
      }
      const view = await session.readCommunity(pubkey, settings.isOpen(pubkey));
      const { copied, refused, rooms } = await copyCommunity(view, session.relays);
      problems.push(...describeMissing(view), ...refused.map(describeRefused));
      const members = allMembers(view, view.memberRule.sources).length;
      reports.push({ pubkey, npub, copied, members, rooms });
      const contents = `${count(members, 'member')} and ${count(rooms, 'room')}`;
      if (!options.json) print(`Restored ${count(copied, 'event')} of ${npub}. It has ${contents}.`);
    }
    if (options.json) printJson(reports);
    if (problems.length > 0) throw new CommandError(...problems);
  });
}

export async function moveCommunity(options: MoveOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const targets = parseInput('--to', options.to, list(relayUrl));
  if (targets.length === 0) throw new CommandError('Name the new relays with --to.');
  const urls = [...new Set([...targets, ...settings.relays()])];
  const signer = await settings.signer("the community's secret key");
  const { pubkey } = signer;

  await ClientSession.use(urls, options, signer.secretKey, async (session) => {
    const { relays } = session;
    if (await session.hosted(pubkey)) {
      throw new CommandError(
        'Nothing was changed: the operator hosts this community, and keeps it on its own relays.',
        'Set NOSTR_RELAYS there, and restart it.',
      );
    }
    const view = await session.readCommunity(pubkey, settings.isOpen(pubkey));
    if (targets.some((url) => relays.unread.includes(url))) {
      throw new CommandError('Nothing was changed: every relay in --to must be readable.');
    }
    const addresses = [communityAddress(pubkey), ...view.sources('list')];
    requireNewest(relays, await session.operator.holdings(pubkey), addresses, options);
    const missing = describeMissing(view);
    if (missing.length > 0 && !options.force) {
      throw new CommandError(...missing, 'Nothing was changed. --force moves without it.', RESTORE_ADVICE);
    }

    const { copied, refused, rooms } = await copyCommunity(view, relays, targets);
    const held = relays.event(communityAddress(pubkey));
    if (!held || refused.some((event) => addresses.includes(addressOf(event)))) {
      throw new CommandError('The community was not moved: the new relays must take its definition and its lists.');
    }
    const tags = withRelays(held.tags, targets, view.community.relayHints);
    // The old relays get it too, so that clients which look there learn of the new ones.
    if (JSON.stringify(tags) !== JSON.stringify(held.tags)) await relays.publish({ ...held, tags }, signer);

    printNote(...missing, ...refused.map(describeRefused));
    const members = allMembers(view, view.memberRule.sources).length;
    const moved = rooms - refused.filter(({ kind }) => kind === Kind.room).length;
    if (options.json) return printJson({ relays: targets, copied, members, rooms: moved });
    print(
      `The community is on ${targets.join(' and ')}, with ${count(members, 'member')} and ${count(moved, 'room')}.`,
      `Set NOSTR_RELAYS=${targets.join(',')} here and for the operator. Events other than those for calls were not copied.`,
    );
  });
}
