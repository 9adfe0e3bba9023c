// @module-tag long
import { expect, test } from 'vitest';
import { relayIsQuiet } from '../support/barriers.ts';
import { Community } from '../support/community.ts';
import { definitionEvent, listEvent } from '../support/events.ts';
import { outcome } from '../support/http.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

describeWith(['livekit'], 'Join clicked before any relay holds the room', () => {
  const stack = useStack();

  test('waits for the event, and answers when the room exists in LiveKit', async () => {
    const room = stack.community.draftRoom(stack.alice);
    const asked = stack.ask(stack.alice, room);
    // The operator waits for two seconds only, so no time is lost once it has found nothing.
    const isEndedLookUp = ({ id, filters, client }) =>
      JSON.stringify(filters).includes(room.d) && !client.subscriptions.has(id);
    await until('a look-up to end', () => stack.relay.requests.some(isEndedLookUp));
    stack.relay.add(room.event);
    const answer = await asked;
    expect(outcome(answer)).toBe('200');
    expect(await signalStatus(answer.body)).toBe(101);
  });
});

describeWith(['livekit'], 'look-ups', () => {
  const stack = useStack({ allowList: 0, env: { REAPER_INTERVAL: '3600' } });

  function unannouncedRoom(members) {
    const community = new Community(newKey(), stack.relay, stack.operator.url);
    const room = community.draftRoom(members[0]);
    const definition = definitionEvent(community.key, { operatorUrl: stack.operator.url });
    stack.relay.addQuietly(definition, listEvent(community.key, members), room.event);
    return room;
  }

  async function requestsDuring(action) {
    await relayIsQuiet(stack);
    const before = stack.relay.requests.length;
    await action();
    return stack.relay.requests.length - before;
  }

  test('a community, list and room that were never pushed are found by the first request', async () => {
    const answer = await stack.ask(stack.bob, unannouncedRoom([stack.alice, stack.bob]));
    expect(outcome(answer)).toBe('200');
    expect(await signalStatus(answer.body)).toBe(101);
  });

  test('a room that was never pushed is found by its d alone', async () => {
    const room = stack.community.draftRoom(stack.alice);
    stack.relay.addQuietly(room.event);
    expect(outcome(await stack.ask(stack.bob, room, { room: room.d }))).toBe('200');
  });

  test('a hundred requests at once share them', async () => {
    const members = newKeys(100);
    const room = unannouncedRoom(members);
    const requests = await requestsDuring(async () => {
      expect(new Set(await Promise.all(members.map((key) => stack.outcome(key, room))))).toEqual(new Set(['200']));
    });
    expect(requests).toBeLessThan(40);
  });

  test('a known room needs neither a relay nor LiveKit', async () => {
    await stack.admit(stack.bob);
    const requests = await requestsDuring(async () => {
      // No sooner: after three seconds the operator notices, and asks LiveKit for every token.
      stack.livekit.freeze();
      expect(await stack.outcome(stack.carol)).toBe('200');
    }).finally(() => stack.livekit.thaw());
    expect(requests).toBe(0);
  });
});
