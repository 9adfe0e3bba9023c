import { currentCall } from './call.ts';
import type { CallPass } from './group-records.ts';
import { listingInCopy } from './membership.ts';
import type { World } from './world.ts';

export type PassReason = 'ok' | 'unknown' | 'expired' | 'not_yet' | 'call_ended';

const MAX_LIFE = 60 * 86_400;
const MAX_LIFE_FOR_A_CALL = 12 * 3600;
/** How far its author's clock may be from ours. */
const CLOCK_SLACK = 60;

export function passesOf(world: World, address: string): CallPass[] {
  const passes = world.policy.groupFeatures?.includes('passes') ? world.record('callPasses', address, '') : undefined;
  return (passes ?? []).filter(({ id }) => !world.record('callPassRevoked', address, id));
}

/** The newest pass for a code, among those that the relay shows. */
export function passWithHash(world: World, address: string, codeHash: string): CallPass | undefined {
  return passesOf(world, address).find((pass) => pass.codeHash === codeHash && !pass.isLacking);
}

/** Whether a pass lets a newcomer in. */
export function reasonOf(world: World, address: string, pass: CallPass | undefined, now: number): PassReason {
  if (!pass || lastsTooLong(pass, now) || authorListing(world, address, pass, now) === 'unlisted') return 'unknown';
  if (now < (pass.notBefore ?? 0)) return 'not_yet';
  if (now >= pass.expiresAt) return 'expired';
  return pass.call === undefined || isOfRunningCall(world, address, pass, now) ? 'ok' : 'call_ended';
}

export function authorListing(world: World, address: string, { author }: CallPass, now: number) {
  return listingInCopy(world, { type: 'group', address }, author, now);
}

function lastsTooLong({ createdAt, expiresAt, call }: CallPass, now: number): boolean {
  return expiresAt - Math.min(createdAt, now) > (call === undefined ? MAX_LIFE : MAX_LIFE_FOR_A_CALL) + CLOCK_SLACK;
}

function isOfRunningCall(world: World, address: string, { call, createdAt }: CallPass, now: number): boolean {
  const { number, startedAt } = currentCall(world, address, now);
  return number === call && startedAt !== undefined && createdAt >= startedAt - CLOCK_SLACK;
}
