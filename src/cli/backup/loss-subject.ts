import { npubEncode } from 'nostr-tools/nip19';
import { parseRoom } from '../../access/room.ts';
import type { StoredCopy } from '../../catalog/restoring.ts';
import type { Entry } from '../../catalog/tables.ts';
import { isHexKey } from '../../nostr/keys.ts';
import { describeDate } from '../operator-api.ts';

/** A removal drops the name, so the older copy may be the only one to have it. */
function person(key: string, copies: StoredCopy[]): string {
  if (!isHexKey(key)) return key;
  const name = copies
    .flatMap(({ records }) =>
      records.scopes('memberName').map((community) => records.get('memberName', community, key)),
    )
    .find(Boolean);
  return name ? `${npubEncode(key)} ${JSON.stringify(name)}` : npubEncode(key);
}

function room(address: string, copies: StoredCopy[]): string {
  const event = copies.map(({ events }) => events.version(address)?.event).find(Boolean);
  const title = event && parseRoom(event).title;
  return title ? JSON.stringify(title) : address;
}

/** Whom or what a lost record is about, as the page shows them. It tells links apart by when they expire. */
export function subjectOf(entry: Entry, copies: StoredCopy[]): string {
  const { scope, id } = entry;
  switch (entry.table) {
    case 'ban':
      return `${person(id, copies)} in ${room(scope, copies)}`;
    case 'device': {
      const { label, person: owner = id } = entry.value;
      return `${label ? JSON.stringify(label) : 'a device'} of ${person(owner, copies)}`;
    }
    case 'memberInvite':
      return `the join link that expires ${describeDate(entry.value.expiresAt)}`;
    case 'inviteRevoked': {
      const invite = copies.map(({ records }) => records.get('invite', scope, id)).find(Boolean);
      return `the guest link to ${room(scope, copies)}${invite ? ` that expires ${describeDate(invite.expiresAt)}` : ''}`;
    }
    default:
      return person(id, copies);
  }
}
