import { expect, test } from 'vitest';
import { Community } from '../support/community.ts';
import { deletionEvent, listEvent } from '../support/events.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { ownStack } from '../support/use-stack.ts';
import { sleep, until } from '../support/wait.ts';

/** Time for a time-out, the longest back-off and a fresh read. */
const RECOVERY_MS = 60_000;

const NO_REAPER = { allowList: 2, env: { REAPER_INTERVAL: '3600' } };

/**
 * A call with Bob and Carol, and another room with Alice. `missed` removes Bob and deletes the other room, with dates
 * older than events that the operator has seen, so that asking for what is new would not find them.
 */
async function callsInProgress(stack) {
  const { alice, bob, carol } = stack;
  const [longAgo, earlier] = [{ createdAt: now() - 7200 }, { createdAt: now() - 3600 }];
  const community = new Community(stack.spareKeys[0], stack.relay, stack.operator.url);
  await community.setMembers([alice, bob, carol], longAgo);
  await community.define();
  const [room, doomed] = [await community.addRoom(alice), await community.addRoom(alice, longAgo)];
  const people = [await stack.join(bob, room), await stack.join(carol, room), await stack.join(alice, doomed)];

  return {
    missed: [listEvent(community.key, [alice, carol], earlier), deletionEvent(alice, doomed.event, earlier)],
    async expectNothingChanged() {
      expect(people.map(({ connected }) => connected)).toEqual([true, true, true]);
      expect(await stack.outcome(carol, room)).toBe('200');
      expect(await stack.outcome(stack.stranger, room)).toBe('403 not_a_member');
      const unknown = await stack.ask(carol, community.draftRoom(alice));
      expect([unknown.status, unknown.body.error]).toEqual([503, 'relays_unavailable']);
      expect(Number(unknown.headers.get('retry-after'))).toBeGreaterThan(0);
    },
    async expectMissedEventsApplied() {
      expect(await people[0].waitForDisconnect(RECOVERY_MS)).toBe('PARTICIPANT_REMOVED');
      expect(await people[2].waitForDisconnect(RECOVERY_MS)).toBe('ROOM_DELETED');
      expect(people[1].connected).toBe(true);

      // Live events flow again too.
      await community.setMembers([alice]);
      expect(await people[1].waitForDisconnect(RECOVERY_MS)).toBe('PARTICIPANT_REMOVED');
    },
  };
}

function faultAfterReconnecting(fault) {
  return {
    async begin(relay) {
      const { connections } = relay;
      relay.options.fault = fault;
      relay.dropConnections();
      await until('the operator to dial again', () => relay.connections > connections);
    },
    end: (relay) => delete relay.options.fault,
  };
}

const OUTAGES = {
  'is restarted': { begin: (relay) => relay.stop(), end: (relay) => relay.start() },
  'leaves the connection half-open': {
    begin(relay) {
      relay.halfOpen();
      // Or an operator that dials again soon would end the outage early.
      relay.options.fault = 'stall';
    },
    end: (relay) => delete relay.options.fault,
  },
  'accepts TCP and never finishes the handshake': faultAfterReconnecting('stall'),
  'accepts the WebSocket and never answers': faultAfterReconnecting('mute'),
  'never sends EOSE': faultAfterReconnecting('no-eose'),
  'sends CLOSED': {
    begin(relay) {
      relay.options.fault = 'closed';
      relay.closeSubscriptions();
    },
    end: (relay) => delete relay.options.fault,
  },
};

describeWith(['livekit'], 'no call ends, and what was missed takes effect, when the relay', () => {
  test.concurrent.for(Object.entries(OUTAGES))(
    '%s',
    { tags: 'long', timeout: 150_000 },
    async ([, outage], { onTestFinished }) => {
      const stack = await ownStack(NO_REAPER, onTestFinished);
      const calls = await callsInProgress(stack);

      await outage.begin(stack.relay);
      await calls.expectNothingChanged();
      stack.relay.addQuietly(...calls.missed);
      await outage.end(stack.relay);
      await calls.expectMissedEventsApplied();
    },
  );

  test.concurrent('loses live events and keeps the connection', { tags: 'long' }, async ({ onTestFinished }) => {
    const stack = await ownStack({ allowList: 2, env: { REAPER_INTERVAL: '1' } }, onTestFinished);
    const calls = await callsInProgress(stack);
    stack.relay.addQuietly(...calls.missed);
    await calls.expectMissedEventsApplied();
  });

  test.concurrent('stays down for many sweeps', { tags: 'long' }, async ({ onTestFinished }) => {
    const stack = await ownStack({ allowList: 2, env: { REAPER_INTERVAL: '1' } }, onTestFinished);
    const calls = await callsInProgress(stack);
    await stack.relay.stop();
    await sleep(5000);
    await calls.expectNothingChanged();
    expect(await stack.livekit.findRoom(stack.room.address)).toBeDefined();
  });
});

describeWith(['livekit', 'rust-relay'], "rust-nostr's relay", () => {
  test('is killed and comes back, and what was published before the operator returned takes effect', async () => {
    const stack = await ownStack({ ...NO_REAPER, startRelay: startRustRelay });
    const calls = await callsInProgress(stack);

    await stack.relay.kill();
    await calls.expectNothingChanged();
    stack.operator.freeze();
    await stack.relay.start();
    await stack.relay.publish(...calls.missed);
    stack.operator.thaw();
    await calls.expectMissedEventsApplied();
  });
});
