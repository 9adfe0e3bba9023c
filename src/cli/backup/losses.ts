import { isDeepStrictEqual } from 'node:util';
import { listedKeys } from '../../access/parsed.ts';
import { isRoomAddress } from '../../access/room.ts';
import type { MemberWord } from '../../access/world.ts';
import type { StoredCopy } from '../../catalog/restoring.ts';
import type { Entry, EntryOf } from '../../catalog/tables.ts';
import { Kind } from '../../nostr/kinds.ts';
import { describeDate } from '../operator-api.ts';
import { count } from '../terminal.ts';
import { subjectOf } from './loss-subject.ts';

const MAX_NAMED = 20;
const ALL_KINDS =
  'joins, passkeys, devices, teams, links, rooms and recordings, and also removals, bans, revocations and withdrawals of devices';

/** By what is lost: whether someone has more rights for it, so that an admin must know who, or by which link. */
const KINDS = {
  removal: true,
  departure: true,
  'demoted admin': true,
  ban: true,
  revocation: true,
  'withdrawn device': true,
  'e-mail change': true,
  join: false,
  'new admin': false,
  'join request': false,
  passkey: false,
  'added device': false,
  'new or changed team': false,
  'team assignment': false,
  'join link': false,
  'personal link': false,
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

function isMemberIn({ records, events }: StoredCopy, community: string, person: string): boolean {
  const status = records.get('member', community, person)?.status ?? 'as_listed';
  if (status !== 'as_listed') return status === 'member' || status === 'admin';
  return [...events.entries()].some(([, { event }]) => event?.kind === Kind.list && listedKeys(event).has(person));
}

/** A device that was both added and withdrawn since is nobody's in the backup. */
function lossOfDevice({ scope, id, value }: EntryOf<'device'>, backup: StoredCopy): Loss | false {
  const before = backup.records.get('device', scope, id);
  const workedThen = before ? before.withdrawnAtMs === undefined : value.person === undefined;
  if (value.withdrawnAtMs === undefined) return !workedThen && 'added device';
  return workedThen && isMemberIn(backup, scope, value.person ?? id) && 'withdrawn device';
}

/** Whoever has the old address can ask for a sign-in link again. What a removal has cleared is told as that. */
function lossesOfDetails({ scope, id, value }: EntryOf<'memberDetails'>, backup: StoredCopy, replaced: StoredCopy) {
  if (replaced.records.get('member', scope, id)?.status === 'removed') return [];
  const { email, teams } = backup.records.get('memberDetails', scope, id) ?? {};
  const losses: (Loss | false)[] = [
    email !== undefined && email !== value.email && 'e-mail change',
    !isDeepStrictEqual(teams, value.teams) && 'team assignment',
  ];
  return losses;
}

/** For a record that the backup lacks, or has an older value of. */
function lossOf(entry: Entry, backup: StoredCopy): Loss | false {
  const { records } = backup;
  const { scope, id } = entry;
  switch (entry.table) {
    case 'member':
      return lossOfWord(entry.value, records.get('member', scope, id)?.status);
    case 'memberInvite':
      if (!records.get('memberInvite', scope, id)) return 'invitee' in entry.value ? 'personal link' : 'join link';
      return entry.value.revoked === true && !entry.value.admin && 'revocation';
    case 'device':
      return lossOfDevice(entry, backup);
    case 'team':
      return 'new or changed team';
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
    const found = entry.table === 'memberDetails' ? lossesOfDetails(entry, backup, replaced) : [lossOf(entry, backup)];
    for (const loss of found) if (loss) losses.get(loss)?.push(entry);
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
    'Removals, erasures, bans and revocations must be made again. A withdrawn device works again until it is withdrawn once more. A join link has back any uses taken since.',
  ];
}

/** What the restore itself has ended. */
export function notesOnEndings({ records }: StoredCopy): string[] {
  const isHosted = records.scopes('signerId').length + records.scopes('memberInvite').length > 0;
  return [
    ...(isHosted
      ? ['Every admin link is void. `usher admin-link` makes a new one.', 'Every sign-in link is void.']
      : []),
    ...(records.scopes('wish').length > 0
      ? ['No call is recorded or captioned until a moderator starts that again.']
      : []),
  ];
}
