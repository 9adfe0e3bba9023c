import { decode } from 'nostr-tools/nip19';
import { config } from './config.ts';

export const ROOM_KIND = 30312;

export interface RoomPointer {
  address: string;
  author: string;
  d: string;
  relays: string[];
}

/** What a link holds in its fragment, which browsers send to no server. */
export interface LinkSecrets {
  invite?: string;
  key?: string;
}

export function parseNaddr(naddr: string): RoomPointer | undefined {
  try {
    const decoded = decode(naddr);
    if (decoded.type !== 'naddr' || decoded.data.kind !== ROOM_KIND) return undefined;
    const { pubkey, identifier, relays = [] } = decoded.data;
    return { address: `${ROOM_KIND}:${pubkey}:${identifier}`, author: pubkey, d: identifier, relays };
  } catch {
    return undefined;
  }
}

export function parseFragment(fragment: string): LinkSecrets {
  const fields = new URLSearchParams(fragment.replace(/^#/, ''));
  return { invite: fields.get('invite') || undefined, key: fields.get('key') || undefined };
}

export function toFragment({ invite, key }: LinkSecrets): string {
  const fields = new URLSearchParams({ ...(invite && { invite }), ...(key && { key }) }).toString();
  return fields && `#${fields}`;
}

/** For moving about within this page. */
export function joinPath(naddr: string, secrets: LinkSecrets = {}): string {
  return `${config.basePath}/join/${naddr}${toFragment(secrets)}`;
}

/** For sending to someone else. */
export function joinUrl(naddr: string, secrets: LinkSecrets = {}): string {
  return `${config.operatorUrl}/join/${naddr}${toFragment(secrets)}`;
}
