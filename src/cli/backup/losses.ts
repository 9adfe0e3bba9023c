import { isDeepStrictEqual } from 'node:util';
import { isRoomAddress } from '../../access/room.ts';
import type { MemberWord } from '../../access/world.ts';
import type { StoredCopy } from '../../catalog/restoring.ts';
import type { Entry } from '../../catalog/tables.ts';
import { describeDate } from '../operator-api.ts';
import { count } from '../terminal.ts';
import { subjectOf } from './loss-subject.ts';

const MAX_NAMED = 20;
const ALL_KINDS = 'joins, passkeys, links, rooms and recordings, and also removals, bans and revocations';

/** By what is lost: whether someone has more rights for it, so that an admin must know who, or by which link. */
const KINDS = {
  removal: true,
  departure: true,
  'demoted admin': true,
  ban: true,
  revocation: true,
  join: false,
  'new admin': false,
  'join request': false,
  passkey: false,
  'join link': false,
  'guest link': false,
  'changed role': false,
  'new or changed room': false,
  recording: false,
};
type Loss = keyof typeof KINDS;
type Lost = Entry | string;

function lossOfWord({ status, stayedMs }: MemberWord, before: MemberWord['status'] | undefined): Loss | false {
  if (status === before) return false;
  if (status === 'removed') return before !== 'waiting' && (stayedMs === undefined ? 'removal' : 'departure');
  if (status === 'admin') return 'new admin';
  if (before === 'admin') return 'demoted admin';
  if (status === 'waiting') return before === 'member' ? 'removal' : 'join request';
  return status === 'member' ? 'join' : before === 'member' && 'removal';
}

/** For a record that the backup lacks, or has an older value of. */
function lossOf(entry: Entry, { records }: StoredCopy): Loss | false {
  const { scope, id } = entry;
  switch (entry.table) {
    case 'member':
      return lossOfWord(entry.value, records.get('member', scope, id)?.status);
    case 'memberInvite':
      if (!records.get('memberInvite', scope, id)) return 'join link';
      return entry.value.revoked === true && !entry.value.admin && 'revocation';
    case 'ban':
      return entry.value !== false && 'ban';
    case 'inviteRevoked':
      return 'revocation';
    case 'invite':
      return 'guest link';
    case 'passkey':
      return 'passkey';
    case 'role':
      return 'changed role';
    case 'recording':
      return !records.get('recording', scope, id) && 'recording';
    default:
      return false;
  }
}

/** The records of `replaced` that are newer than the backup, and the addresses of such rooms. */
function lossesOf(backup: StoredCopy, replaced: StoredCopy): Map<Loss, Lost[]> {
  const losses = new Map(Object.keys(KINDS).map((kind) => [kind as Loss, [] as Lost[]]));
  for (const entry of replaced.entries()) {
    const held = backup.records.within(entry.table, entry.scope).get(entry.id);
    if (held && (held.rank >= entry.rank || isDeepStrictEqual(held.value, entry.value))) continue;
    const loss = lossOf(entry, backup);
    if (loss) losses.get(loss)?.push(entry);
  }
  for (const [address, { createdAt }] of replaced.events.entries()) {
    const isNewer = createdAt > (backup.events.version(address)?.createdAt ?? 0);
    if (isNewer && isRoomAddress(address)) losses.get('new or changed room')?.push(address);
  }
  return losses;
}

function linesFor(loss: Loss, lost: Lost[], copies: StoredCopy[]): string[] {
  const line = `  ${count(lost.length, loss)}`;
  if (!KINDS[loss]) return [line];
  const named = lost.slice(0, MAX_NAMED).map((one) => (typeof one === 'string' ? one : subjectOf(one, copies)));
  const others = lost.length > named.length ? [`and ${lost.length - named.length} more`] : [];
  return [`${line}:`, ...[...named, ...others].map((subject) => `    ${subject}`)];
}

/** `replaced` is the state that was there, if it could be read. */
export function notesOnLosses(backup: StoredCopy, replaced: StoredCopy | undefined): string[] {
  const at = backup.lastWrittenAt;
  const lines = replaced
    ? [...lossesOf(backup, replaced)]
        .filter(([, lost]) => lost.length > 0)
        .flatMap(([loss, lost]) => linesFor(loss, lost, [replaced, backup]))
    : [];
  return [
    `What was done since the backup${at > 0 ? `, whose last change is of ${describeDate(at)},` : ''} is lost: ${ALL_KINDS}.`,
    ...(lines.length > 0 ? ['The state that it replaces had these:'] : []),
    ...lines,
    'Removals, bans and revocations must be made again. A join link has back any uses taken since.',
  ];
}

/** What the restore itself has ended. */
export function notesOnEndings({ records }: StoredCopy): string[] {
  const isHosted = records.scopes('signerId').length + records.scopes('memberInvite').length > 0;
  return [
    ...(isHosted ? ['Every admin link is void. `usher admin-link` makes a new one.'] : []),
    ...(records.scopes('wish').length > 0
      ? ['No call is recorded or captioned until a moderator starts that again.']
      : []),
  ];
}
