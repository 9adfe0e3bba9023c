import { npubEncode } from 'nostr-tools/nip19';
import type { StoredItem } from '../../state/state.ts';

/** Each community that was hosted from a state has left the id that it signed with. */
function hostedIn(items: StoredItem[]): string[] {
  const keys = items.filter(({ key }) => key.startsWith('["signerId",'));
  return [...new Set<string>(keys.map(({ key }) => JSON.parse(key)[1]))];
}

/** Under another key the operator starts without a complaint, and with no members. */
export function notesOnHostedKey(items: StoredItem[], hostedHere: string | undefined): string[] {
  const hosted = hostedIn(items);
  if (hosted.length === 0 || (hostedHere && hosted.includes(hostedHere))) return [];
  return [
    `The backup's members and rooms belong to the hosted community ${hosted.map(npubEncode).join(' or ')}.`,
    `COMMUNITY_SECRET_KEY is ${hostedHere ? "another community's" : 'not set'} here, and they will not show without theirs.`,
  ];
}
