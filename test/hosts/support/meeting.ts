import { expect } from 'vitest';
import type { Community, MeetingRoom } from '../../support/community.ts';
import type { RoomOptions } from '../../support/events.ts';
import { outcome } from '../../support/http.ts';
import { type Key, newKey, pubkeyOf } from '../../support/keys.ts';
import type { Stack } from '../../support/stack.ts';
import { useStack } from '../../support/use-stack.ts';
import { until } from '../../support/wait.ts';
import { withExtraSettings } from './extra-settings.ts';

/** The members of every meeting's community. Alice makes the room, and tags Mod as its moderator. */
export const [alice, mod, bob, carol] = [newKey(), newKey(), newKey(), newKey()];
export const MEMBERS = [alice, mod, bob, carol];
export const STAGE = { tags: [['mode', 'stage']] };

/** One room in a community of its own, and the requests that people make about it. */
export class Meeting {
  constructor(
    readonly stack: Stack,
    readonly community: Community,
    readonly room: MeetingRoom,
  ) {}

  post(key: Key, path: string, body: object) {
    return this.stack.operator.signed(key, 'POST', path, { room: this.room.address, ...body });
  }

  /** The outcome: "200", "403 not_allowed". */
  async attempt(by: Key, action: string, target?: Key | string, until?: string) {
    return outcome(await this.post(by, '/moderate', { action, target: target && pubkeyOf(target), until }));
  }

  async moderate(...args: Parameters<Meeting['attempt']>) {
    expect(await this.attempt(...args)).toBe('200');
  }

  ask(key: Key, extra?: object) {
    return this.stack.ask(key, this.room, extra);
  }

  /** The role that a token request gets, or its refusal: "speaker", "403 banned". */
  async seat(key: Key, extra?: object) {
    const answer = await this.ask(key, extra);
    return answer.body.role ?? outcome(answer);
  }

  token(key: Key) {
    return this.stack.admit(key, this.room);
  }

  join(key: Key) {
    return this.stack.join(key, this.room);
  }

  signal(key: Key, query?: Record<string, string>) {
    return this.stack.signal(key, this.room, { query });
  }

  identities() {
    return this.stack.livekit.identities(this.room.address);
  }

  /** LiveKit's own record of a session. */
  async session(person: Key | string) {
    const sessions = await this.stack.livekit.participants(this.room.address);
    return sessions.find(({ identity }) => identity === pubkeyOf(person));
  }

  show(key: Key, reference = this.room.address) {
    return this.stack.operator.signed(key, 'GET', `/rooms/${encodeURIComponent(reference)}`);
  }

  async invite(by: Key, terms: { role?: string; expires_in?: number } = {}) {
    const answer = await this.post(by, '/invites', terms);
    expect(outcome(answer)).toBe('200');
    return answer.body as { id: string; code: string; url: string; expires_at: number };
  }

  async revoke(by: Key, id: string) {
    return outcome(await this.stack.operator.signed(by, 'DELETE', `/invites/${id}`));
  }

  /** A new key that has come in with this invite. */
  async guestOf({ code }: { code: string }, name?: string) {
    const guest = newKey();
    expect(outcome(await this.ask(guest, { invite: code, name }))).toBe('200');
    return guest;
  }

  /** The ticket of a member who is sent to the lobby. */
  async knock(key: Key) {
    const answer = await this.ask(key);
    expect(outcome(answer)).toBe('403 in_lobby');
    return answer.body.ticket as string;
  }

  poll(ticket: string) {
    return this.stack.operator.request(`/lobby/${ticket}`);
  }
}

/** A stack for the enclosing suite, with Caddy and the gate in front of LiveKit unless `gate` is false. */
export function useMeetings({ gate = true, env = {} } = {}) {
  const stack = useStack({ gate, allowList: 50, env: withExtraSettings(env) });
  async function open({ people = [], ...options }: RoomOptions = {}) {
    const { community, room } = await stack.addCommunity(MEMBERS, {
      ...options,
      people: [[mod, 'moderator'], ...people],
    });
    const meeting = new Meeting(stack, community, room);
    await until('the room to be known', async () => (await meeting.show(alice)).status === 200);
    return meeting;
  }
  return { stack, open };
}
