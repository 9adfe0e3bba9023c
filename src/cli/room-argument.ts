import { Kind } from '../nostr/kinds.ts';
import { normalizeUrl } from '../nostr/url.ts';
import {
  type LinkSecrets,
  naddrIn,
  parseFragment,
  parseJoinLink,
  parseRoomReference,
  type RoomReference,
} from '../protocol/links.ts';
import { CommandError } from './terminal.ts';

export interface LinkParts extends LinkSecrets {
  /** What to call the room in a request: never with a link's secrets. */
  room: string;
  operator: string | undefined;
}

/** Takes apart a link, or an naddr with whatever was copied along with it. Other text is left as it is. */
export function linkParts(text: string): LinkParts {
  const link = parseJoinLink(text);
  const naddr = link?.naddr ?? naddrIn(text);
  return { room: naddr ?? text, operator: link && normalizeUrl(link.operatorUrl), ...(naddr && parseFragment(text)) };
}

/** A room as people name it: by address, naddr, room link or id. */
export function parseRoomArgument(text: string): LinkParts & { reference: RoomReference } {
  const reference = parseRoomReference(text);
  if (!reference) throw new CommandError(`That is not the address of a room (kind ${Kind.room}). Copy it again.`);
  return { ...linkParts(text), reference };
}
