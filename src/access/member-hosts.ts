// With `member-hosts`, ordinary members run a group's call, as they do in edufeed.
import type { Role } from '../protocol/roles.ts';
import type { Seat } from './decision.ts';
import type { Meeting, Runners } from './group-records.ts';
import { standingInGroup } from './group-standing.ts';
import type { Room } from './room.ts';
import type { RecordChange, World } from './world.ts';

const EARLY_SECONDS = 15 * 60;
/** How long a host who has a token is waited for. */
const JOINING_SECONDS = 60;

export function membersRunCalls(world: World, room: Room): boolean {
  return room.kind.hasGroupFeatures && world.policy.groupFeatures?.includes('member-hosts') === true;
}

function runnersOf(world: World, address: string): Runners | undefined {
  return world.record('runners', address, '') ?? undefined;
}

/** What running the call makes of a member who is otherwise a speaker. */
export function runnerRole(world: World, room: Room, pubkey: string): Role | undefined {
  const runners = membersRunCalls(world, room) ? runnersOf(world, room.address) : undefined;
  if (runners?.host === pubkey) return 'host';
  return runners?.cohosts.includes(pubkey) ? 'moderator' : undefined;
}

function mayRun(world: World, { room, pubkey, role }: Seat, now: number): boolean {
  return role !== 'listener' && standingInGroup(world, room.address, pubkey, now).outcome === 'member';
}

function currentMeetings(world: World, address: string, now: number): Meeting[] {
  return (world.record('meetings', address, '') ?? []).filter(
    ({ author, start, end }) =>
      now >= start - EARLY_SECONDS && now < end && standingInGroup(world, address, author, now).outcome === 'member',
  );
}

function isAwaited({ awaitedSince }: Runners, now: number): boolean {
  return awaitedSince !== undefined && Math.abs(now - awaitedSince) < JOINING_SECONDS;
}

function ledBy(runners: Runners, host: string): Runners {
  return { host, cohosts: runners.cohosts.filter((key) => key !== host) };
}

function withCohost(runners: Runners, key: string): Runners {
  return runners.host === key || runners.cohosts.includes(key)
    ? runners
    : { ...runners, cohosts: [...runners.cohosts, key] };
}

/** A meeting's author takes over from anyone but another meeting's, and the one displaced becomes a co-host. */
function yieldingTo(runners: Runners, key: string, meetings: Meeting[]): Runners {
  const isAuthor = (pubkey: string) => meetings.some(({ author }) => author === pubkey);
  return isAuthor(key) && !isAuthor(runners.host) ? withCohost(ledBy(runners, key), runners.host) : runners;
}

function storing(world: World, scope: string, value: Runners | undefined): RecordChange[] {
  const isSame = JSON.stringify(value) === JSON.stringify(runnersOf(world, scope));
  return isSame ? [] : [{ table: 'runners', scope, id: '', value: value ?? null }];
}

/** A member is about to get a token. */
export function runnersAfterToken(world: World, seat: Seat, now: number): RecordChange[] {
  const { room, pubkey } = seat;
  if (!membersRunCalls(world, room) || !mayRun(world, seat, now)) return [];
  const held = runnersOf(world, room.address);
  const call = world.record('call', room.address, String(world.record('callsEnded', room.address, '') ?? 0));
  const isOccupied = call !== undefined && call.emptySince === undefined;
  const meetings = currentMeetings(world, room.address, now);
  let runners = held && (isOccupied || isAwaited(held, now)) ? held : undefined;
  const before = runners?.host;
  runners = runners ? yieldingTo(runners, pubkey, meetings) : { host: pubkey, cohosts: [] };
  if (runners.host !== before) runners = { ...runners, awaitedSince: now };
  if (meetings.some(({ cohosts }) => cohosts.includes(pubkey))) runners = withCohost(runners, pubkey);
  return storing(world, room.address, runners);
}

/** `present` are the seats of those in the call, the longest there first. */
export function runnersAfterRoster(world: World, address: string, present: Seat[], now: number): RecordChange[] {
  const keys = present.filter((seat) => mayRun(world, seat, now)).map(({ pubkey }) => pubkey);
  const held = runnersOf(world, address);
  if (held && !keys.includes(held.host) && isAwaited(held, now)) return [];
  const host = [held?.host, ...(held?.cohosts ?? []), ...keys].find((key) => key && keys.includes(key));
  if (!host) return storing(world, address, undefined);
  const meetings = currentMeetings(world, address, now);
  let runners = ledBy(held ?? { host, cohosts: [] }, host);
  for (const key of keys) runners = yieldingTo(runners, key, meetings);
  return storing(world, address, runners);
}

/** Makes a co-host for this call alone, or unmakes one. */
export function appointing(world: World, address: string, pubkey: string, isCohost: boolean): RecordChange[] {
  const runners = runnersOf(world, address);
  if (!runners) return [];
  const without = { ...runners, cohosts: runners.cohosts.filter((key) => key !== pubkey) };
  return storing(world, address, isCohost ? withCohost(runners, pubkey) : without);
}
