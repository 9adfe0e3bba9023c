import { parseGroupAddress } from '../access/group.ts';
import type { World } from '../access/world.ts';
import { MAX_NADDR_FIELD_BYTES, parseAddress, toNaddr } from '../nostr/address.ts';
import { Kind } from '../nostr/kinds.ts';

/** A room's naddr with the `hints`, or that of a group's kind 39000 with its relay. Undefined if a part is too long. */
export function naddrOf(world: World, address: string, hints: string[]): string | undefined {
  const group = parseGroupAddress(address);
  if (!group) {
    const parts = parseAddress(address);
    return parts && toNaddr(parts, hints);
  }
  const pubkey = world.group(address)?.metadata.pubkey;
  if (!pubkey || Buffer.byteLength(group.relayUrl) > MAX_NADDR_FIELD_BYTES) return undefined;
  return toNaddr({ kind: Kind.groupMetadata, pubkey, d: group.id }, [group.relayUrl]);
}
