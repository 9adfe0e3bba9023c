import type { RecordChange, World } from './world.ts';

/** One sitting in a room. Calls are numbered, and what belongs to a call carries its number. */
export interface Call {
  /** That of the call in progress, or between calls, of the next one. */
  number: number;
  /** Undefined between calls. */
  startedAt: number | undefined;
}

/** The grace is worked out here and not by a timer, so that a wrong clock ends no call for good. */
export function currentCall(world: World, address: string, now: number): Call {
  const number = world.record('callsEnded', address, '') ?? 0;
  const call = world.record('call', address, String(number));
  const hasLapsed = call?.emptySince !== undefined && now - call.emptySince >= world.policy.callGrace;
  return hasLapsed ? { number: number + 1, startedAt: undefined } : { number, startedAt: call?.startedAt };
}

/** Whether what carries this number still holds. */
export function isCurrentCall(world: World, address: string, call: number | null | undefined, now: number): boolean {
  return typeof call === 'number' && call === currentCall(world, address, now).number;
}

/** Ends the call in progress, or between calls, clears what was meant for the next one. */
export function callEnding(world: World, address: string, now: number): RecordChange {
  return { table: 'callsEnded', scope: address, id: '', value: currentCall(world, address, now).number + 1 };
}
