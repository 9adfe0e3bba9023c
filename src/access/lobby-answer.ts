import { currentCall, isCurrentCall } from './call.ts';
import type { LobbyAnswer, RecordChange, World } from './world.ts';

/** The answer for this call, else the one that stands. */
export function lobbyAnswerFor(world: World, address: string, pubkey: string, now: number): LobbyAnswer | undefined {
  const forCall = world.record('lobbyForCall', address, pubkey);
  if (forCall && isCurrentCall(world, address, forCall.call, now)) return forCall.answer;
  return world.record('lobby', address, pubkey) ?? undefined;
}

export function answerForCall(world: World, scope: string, id: string, answer: LobbyAnswer, now: number): RecordChange {
  return { table: 'lobbyForCall', scope, id, value: { answer, call: currentCall(world, scope, now).number } };
}

/** A moderator's answer replaces the last one, whichever way each was given. */
export function answering(
  world: World,
  scope: string,
  id: string,
  { answer, until }: { answer: LobbyAnswer; until: 'call' | undefined },
  now: number,
): RecordChange[] {
  const [replaced, given]: ['lobby' | 'lobbyForCall', RecordChange] = until
    ? ['lobby', answerForCall(world, scope, id, answer, now)]
    : ['lobbyForCall', { table: 'lobby', scope, id, value: answer }];
  return world.record(replaced, scope, id) ? [given, { table: replaced, scope, id, value: null }] : [given];
}

export function withdrawingAdmission(world: World, scope: string, id: string): RecordChange[] {
  const answers = {
    lobby: world.record('lobby', scope, id),
    lobbyForCall: world.record('lobbyForCall', scope, id)?.answer,
  };
  return (['lobby', 'lobbyForCall'] as const)
    .filter((table) => answers[table] === 'admitted')
    .map((table) => ({ table, scope, id, value: null }));
}
