import { parseRoomReference, type RoomReference } from '../access/room.ts';
import { Kind } from '../nostr/kinds.ts';
import { normalizeUrl } from '../nostr/url.ts';
import { CommandError } from './terminal.ts';

export interface RoomArgument {
  reference: RoomReference;
  /** What a join link adds. */
  operator: string | undefined;
  invite: string | undefined;
}

const JOIN_LINK = /^(https?:\/\/.+)\/join\/(naddr1\w+)\/?(?:\?[^#]*)?(?:#(.*))?$/i;

/** A room as people name it: by address, naddr, join link or id. */
export function parseRoomArgument(text: string): RoomArgument {
  const [, base, naddr, fragment] = JOIN_LINK.exec(text.trim()) ?? [];
  const reference = parseRoomReference(naddr ?? text);
  if (!reference) throw new CommandError(`That is not the address of a room (kind ${Kind.room}). Copy it again.`);
  return {
    reference,
    operator: base && normalizeUrl(base),
    invite: new URLSearchParams(fragment).get('invite') ?? undefined,
  };
}
