import { npubEncode } from 'nostr-tools/nip19';
import type { StoredCopy } from '../../catalog/restoring.ts';

/** Under another key the operator starts without a complaint, and with no members. */
export function notesOnHostedKey({ records }: StoredCopy, hostedHere: string | undefined): string[] {
  // Each community that was hosted from a state has left the id that it signed with.
  const hosted = records.scopes('signerId');
  if (hosted.length === 0 || (hostedHere && hosted.includes(hostedHere))) return [];
  return [
    `The backup's members and rooms belong to the hosted community ${hosted.map(npubEncode).join(' or ')}.`,
    `COMMUNITY_SECRET_KEY is ${hostedHere ? "another community's" : 'not set'} here, and they will not show without theirs.`,
  ];
}
