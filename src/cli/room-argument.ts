import { Kind } from '../nostr/kinds.ts';
import { normalizeUrl } from '../nostr/url.ts';
import { parseJoinLink, parseRoomReference, type RoomReference } from '../protocol/links.ts';
import { CommandError } from './terminal.ts';

export interface RoomArgument {
  reference: RoomReference;
  /** What a room link adds. */
  operator: string | undefined;
  invite: string | undefined;
}

/** A room as people name it: by address, naddr, room link or id. */
export function parseRoomArgument(text: string): RoomArgument {
  const link = parseJoinLink(text);
  const reference = parseRoomReference(link?.naddr ?? text);
  if (!reference) throw new CommandError(`That is not the address of a room (kind ${Kind.room}). Copy it again.`);
  return {
    reference,
    operator: link && normalizeUrl(link.operatorUrl),
    invite: link?.invite,
  };
}
