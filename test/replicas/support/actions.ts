import { expect } from 'vitest';
import type { MeetingRoom } from '../../support/community.ts';
import { outcome } from '../../support/http.ts';
import type { Key } from '../../support/keys.ts';
import type { Operator } from '../../support/operator.ts';
import type { Stack } from '../../support/stack.ts';
import { until } from '../../support/wait.ts';

/** Alice's room, once this operator gives her a token for it. */
export async function newRoom(stack: Stack, options?: Parameters<Stack['community']['addRoom']>[1]) {
  const room = await stack.community.addRoom(stack.alice, options);
  await stack.admit(stack.alice, room);
  return room;
}

/** The outcome of the room's author taking an action. */
export async function tryModerate({ operator }: Stack, room: MeetingRoom, action: string, target?: Key) {
  const body = { room: room.address, action, target: target?.pubkey };
  return outcome(await operator.signed(room.author, 'POST', '/moderate', body));
}

export async function moderate(...args: Parameters<typeof tryModerate>) {
  expect(await tryModerate(...args)).toBe('200');
}

export async function makeInvite({ operator }: Stack, room: MeetingRoom) {
  const answer = await operator.signed(room.author, 'POST', '/invites', { room: room.address });
  expect(outcome(answer)).toBe('200');
  return answer.body as { id: string; code: string };
}

export async function revokeInvite({ operator }: Stack, room: MeetingRoom, id: string) {
  expect(outcome(await operator.signed(room.author, 'DELETE', `/invites/${id}`))).toBe('200');
}

/** A guest's token answer. */
export async function useInvite(stack: Stack, guest: Key, room: MeetingRoom, invite: string) {
  const answer = await stack.ask(guest, room, { invite, name: 'Grace' });
  expect(outcome(answer)).toBe('200');
  return answer.body as { token: string; url: string };
}

export async function takeTicket(stack: Stack, key: Key, room: MeetingRoom) {
  const answer = await stack.ask(key, room);
  expect(outcome(answer)).toBe('403 in_lobby');
  return answer.body.ticket as string;
}

/** The room as its author sees it. */
export async function view({ operator }: Stack, room: MeetingRoom) {
  return (await operator.signed(room.author, 'GET', `/rooms/${room.address}`)).body;
}

export async function askGate({ operator }: Stack, { token }: { token: string }) {
  return outcome(await operator.request('/gate', { headers: { authorization: `Bearer ${token}` } }));
}

export async function stateCheck(operator: Operator) {
  return (await operator.request('/health')).body.checks.state as { ok: boolean; reason?: string };
}

export async function untilState(wanted: 'available' | 'unavailable', ...stacks: Stack[]) {
  for (const { operator } of stacks) {
    await until(`the state to be ${wanted}`, async () => (await stateCheck(operator)).ok === (wanted === 'available'));
  }
}
