import { currentCall, isCurrentCall } from './call.ts';
import type { LobbyAnswer, MarkChange, World } from './world.ts';

/** The answer for this call, else the one that stands. */
export function lobbyAnswerFor(world: World, address: string, pubkey: string, now: number): LobbyAnswer | undefined {
  const forCall = world.mark('lobbyForCall', address, pubkey);
  if (forCall && isCurrentCall(world, address, forCall.call, now)) return forCall.answer;
  return world.mark('lobby', address, pubkey) ?? undefined;
}

export function answerForCall(world: World, scope: string, id: string, answer: LobbyAnswer, now: number): MarkChange {
  return { table: 'lobbyForCall', scope, id, value: { answer, call: currentCall(world, scope, now).number } };
}

/** A moderator's answer replaces the last one, whichever way each was given. */
export function answering(
  world: World,
  scope: string,
  id: string,
  { answer, until }: { answer: LobbyAnswer; until: 'call' | undefined },
  now: number,
): MarkChange[] {
  const [replaced, given]: ['lobby' | 'lobbyForCall', MarkChange] = until
    ? ['lobby', answerForCall(world, scope, id, answer, now)]
    : ['lobbyForCall', { table: 'lobby', scope, id, value: answer }];
  return world.mark(replaced, scope, id) ? [given, { table: replaced, scope, id, value: null }] : [given];
}

export function withdrawingAdmission(world: World, scope: string, id: string): MarkChange[] {
  const answers = {
    lobby: world.mark('lobby', scope, id),
    lobbyForCall: world.mark('lobbyForCall', scope, id)?.answer,
  };
  return (['lobby', 'lobbyForCall'] as const)
    .filter((table) => answers[table] === 'admitted')
    .map((table) => ({ table, scope, id, value: null }));
}
