// @module-tag long
import { createHash, randomUUID } from 'node:crypto';
import { AccessToken } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { openSignal } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

/** This long after its start the operator reviews every room once, whatever REAPER_INTERVAL is. */
const RECOUNT_MS = 6000;

describeWith(['livekit'], 'POST /webhook, with no help from the reaper', () => {
  const stack = useStack({ allowList: 3, env: { REAPER_INTERVAL: '3600' } });

  async function eventText(event, room, identity) {
    const { name, sid, metadata } = await stack.livekit.findRoom(room.address);
    const body = { event, id: randomUUID(), room: { name, sid, metadata }, participant: { identity, sid: 'PA_old' } };
    // Indented, so that only a hash of the bytes as sent can match.
    return JSON.stringify(body, null, 3);
  }

  function signature(body, secret = stack.livekit.apiSecret) {
    const token = new AccessToken(stack.livekit.apiKey, secret, { ttl: 300 });
    token.sha256 = createHash('sha256').update(body).digest('base64');
    return token.toJwt();
  }

  async function deliver(body, authorization = signature(body)) {
    const headers = { 'content-type': 'application/webhook+json', authorization: await authorization };
    return (await stack.operator.request('/webhook', { method: 'POST', headers, body })).status;
  }

  async function pastTheRecount() {
    const { time: startedAt } = stack.operator.logs.find(({ msg }) => msg === 'listening');
    await until('the recount to be behind us', () => Date.now() > Number(startedAt) + RECOUNT_MS);
  }

  async function removedMembersTicket() {
    const { community, room } = await stack.addCommunity();
    const ticket = await stack.admit(stack.bob, room);
    await community.setMembers([stack.alice]);
    await expect.poll(() => stack.outcome(stack.bob, room)).toBe('403 not_a_member');
    await caughtUp(stack);
    return { room, ticket };
  }

  test("LiveKit's own gets a removed member who came back with an old token removed again", async () => {
    const { room, ticket } = await removedMembersTicket();
    // The removal can land before the client has finished joining.
    const reason = await joinCall(ticket).then(
      (bob) => bob.waitForDisconnect(),
      () => 'PARTICIPANT_REMOVED',
    );
    expect(reason).toBe('PARTICIPANT_REMOVED');
    await expect.poll(() => stack.livekit.identities(room.address)).toEqual([]);
  });

  test('only a true one wakes the reconciler', async () => {
    await pastTheRecount();
    const { room, ticket } = await removedMembersTicket();
    // A session with no media causes no webhook of LiveKit's own.
    const session = await openSignal(ticket);
    const body = await eventText('participant_joined', room, stack.bob.pubkey);

    const forgeries = ['', 'nonsense', signature(body, 'x'.repeat(40)), signature(`${body} `), ticket.token];
    for (const authorization of forgeries) expect(await deliver(body, authorization)).toBe(401);
    await caughtUp(stack);
    expect(session.connected).toBe(true);

    expect(await deliver(body)).toBe(200);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });

  test("LiveKit's own brings back a room that somebody deleted there", async () => {
    await pastTheRecount();
    // Not the first room, which the operator asks for every second.
    const { address } = await stack.community.addRoom(stack.alice);
    await until('the room', () =>
      stack.operator.logs.some(({ msg, room }) => msg === 'room created' && room === address),
    );
    const { name, sid } = await stack.livekit.findRoom(address);
    // LiveKit sends the webhook before it drops its record of the room, and drops the record again before it answers.
    stack.operator.freeze();
    await stack.livekit.api.deleteRoom(name).finally(() => stack.operator.thaw());
    expect((await stack.livekit.waitForRoom(address)).sid).not.toBe(sid);
  });

  test('duplicates, disorder and stale news change nothing', async () => {
    const session = await stack.signal(stack.bob);
    const { sid } = await stack.livekit.findRoom(stack.room.address);
    const events = ['room_finished', 'participant_left', 'participant_joined', 'room_started', 'a_future_event'];
    const bodies = await Promise.all(events.map((event) => eventText(event, stack.room, stack.bob.pubkey)));
    for (const body of [...bodies, ...bodies.toReversed(), '{"event":"egress_ended"}']) {
      expect(await deliver(body)).toBe(200);
    }
    await caughtUp(stack);
    expect(await stack.livekit.identities(stack.room.address)).toEqual([session.identity]);
    expect((await stack.livekit.findRoom(stack.room.address)).sid).toBe(sid);
  });

  test('it is answered without waiting for LiveKit', async () => {
    const body = await eventText('participant_joined', stack.room, stack.bob.pubkey);
    const errorsBefore = await stack.operator.metric('usher_reconcile_errors_total');
    stack.livekit.freeze();
    try {
      expect(await deliver(body)).toBe(200);
      // The work it caused has not yet timed out.
      expect(await stack.operator.metric('usher_reconcile_errors_total')).toBe(errorsBefore);
    } finally {
      stack.livekit.thaw();
    }
  });
});
