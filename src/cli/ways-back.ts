import type { UsherClient } from '../protocol/client.ts';
import { hasCode } from '../protocol/client-error.ts';
import type { WayBack } from '../protocol/types.ts';
import { describeDate } from './operator-api.ts';
import { CommandError, count } from './terminal.ts';

export interface RemovalFlags {
  revokeLinks?: boolean;
  erase?: boolean;
}

/** Only admins are told. An older operator is not asked to revoke or erase, since it would ignore that and say yes. */
export async function readWaysBack(client: UsherClient, pubkey: string, flags: RemovalFlags): Promise<WayBack[]> {
  try {
    return (await client.waysBack(pubkey)).links;
  } catch (error) {
    const isOlder = hasCode(error, 'not_found');
    if (isOlder && (flags.revokeLinks || flags.erase)) {
      throw new CommandError('Nothing was changed: this operator is too old for --revoke-links and --erase.');
    }
    if (isOlder || (hasCode(error, 'not_allowed') && !flags.revokeLinks)) return [];
    throw error;
  }
}

function describe({ type, title, name, came_by, expires_at, guests, waiting }: WayBack): string {
  const joinLink = name === undefined ? 'the join link' : `the personal link for ${JSON.stringify(name)}`;
  const link = type === 'guest' ? `the guest link to ${JSON.stringify(title)}` : joinLink;
  const notes = [
    came_by && 'used by them',
    guests && count(guests, 'guest'),
    waiting && count(waiting, 'waiting request'),
  ];
  return [`  ${link} that expires ${describeDate(expires_at)}`, ...notes.filter(Boolean)].join(', ');
}

/** `links` are those of all who were removed, so one may come several times. */
export function notesOnWaysBack(links: WayBack[], areRevoked: boolean): string[] {
  const usedLast = links.toSorted((one, other) => Number(one.came_by) - Number(other.came_by));
  const lines = [...new Map(usedLast.map((link) => [link.id, link])).values()].reverse().map(describe);
  if (lines.length === 0) return [];
  if (areRevoked) return [`Revoked ${count(lines.length, 'link')}, with any guests and waiting requests:`, ...lines];
  return [
    `They could come back as someone new by ${count(lines.length, 'link')}:`,
    ...lines,
    'To revoke links for many, run this again with --revoke-links. That puts out their guests and drops their waiting requests.',
  ];
}
