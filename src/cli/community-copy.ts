import { communityAddress } from '../access/community.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { profileAddress } from './community-name.ts';
import type { CommunityView } from './community-view.ts';
import type { RelaySet } from './relay-set.ts';

export interface Copy {
  /** How many events a relay lacked and took. */
  copied: number;
  /** The events that none of the relays has, even now. */
  refused: NostrEvent[];
  rooms: number;
}

/** Sends a community's events, as their authors signed them, to each of these relays that lacks them. */
export async function copyCommunity(view: CommunityView, relays: RelaySet, urls = relays.reachable): Promise<Copy> {
  const { pubkey, everyone } = view.community;
  const lists = everyone.sources.filter(({ type }) => type === 'list').map(({ address }) => address);
  await relays.readAddresses(lists);
  await relays.readAddresses([profileAddress(pubkey)]);
  const rooms = await view.readRooms();
  // In this order, a relay that takes only members' events knows the members in time.
  const addresses = [communityAddress(pubkey), ...lists, profileAddress(pubkey)];
  const copy: Copy = { copied: 0, refused: [], rooms: rooms.length };
  for (const event of [...addresses.flatMap((address) => relays.event(address) ?? []), ...rooms]) {
    const lacking = urls.filter((url) => !relays.relaysWith(event).includes(url));
    if ((await relays.send(event, lacking)) > 0) copy.copied++;
    else if (lacking.length === urls.length) copy.refused.push(event);
  }
  return copy;
}
