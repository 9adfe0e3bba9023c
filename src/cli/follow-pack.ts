import { listedKeys } from '../access/parsed.ts';
import { InvalidValue } from '../config/values.ts';
import { normalizeRelayUrl } from '../nostr/url.ts';
import { formatAddress } from '../protocol/address.ts';
import { decodeNip19, parsePublicKey } from '../protocol/keys.ts';
import { Kind } from '../protocol/kinds.ts';
import { tagValue } from '../protocol/tags.ts';
import type { RelaySet } from './relay-set.ts';

const STARTER_PACK = 39089;
const MEDIA_STARTER_PACK = 39092;
const PACK_KINDS: number[] = [STARTER_PACK, MEDIA_STARTER_PACK, Kind.list];
const PACK_LINK = /^(?:https?:\/\/)?([^/]+)\/d\/([^/?#]+)\/?(?:\?([^#]*))?/i;

/** A NIP-51 set of people. */
export interface FollowPack {
  address: string;
  relays: string[];
}

/** Reads a pack's naddr, a link that holds one, or a link such as following.space's. Throws InvalidValue. */
export function parseFollowPack(text: string): FollowPack | undefined {
  const [naddr] = /naddr1[a-z\d]+/i.exec(text) ?? [];
  if (naddr) {
    const decoded = decodeNip19(naddr);
    if (decoded?.type !== 'naddr') throw new InvalidValue('has an naddr with a wrong or missing character');
    const { kind, pubkey, identifier: d, relays = [] } = decoded.data;
    if (!PACK_KINDS.includes(kind)) return undefined;
    return {
      address: formatAddress({ kind, pubkey, d }),
      relays: relays.flatMap((url) => normalizeRelayUrl(url) ?? []),
    };
  }
  const [, host, id, query] = PACK_LINK.exec(text) ?? [];
  const fields = new URLSearchParams(`d=${id}&${query}`);
  const pubkey = parsePublicKey(fields.get('p') ?? '');
  if (pubkey) return { address: formatAddress({ kind: STARTER_PACK, pubkey, d: fields.get('d') ?? '' }), relays: [] };
  if (host === 'following.space')
    throw new InvalidValue("is a follow pack's link without its ?p= part. Copy all of it");
  return undefined;
}

export async function readFollowPack(relays: RelaySet, pack: FollowPack) {
  await relays.follow(pack.relays);
  await relays.readAddresses([pack.address]);
  const event = relays.event(pack.address);
  return event && { title: tagValue(event, 'title') ?? tagValue(event, 'd') ?? '', keys: [...listedKeys(event)] };
}
