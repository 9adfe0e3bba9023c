// @module-tag long
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { listEvent } from '../support/events.ts';
import { newKeys, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { NO_DNS } from '../support/operator.ts';
import { useStack } from '../support/use-stack.ts';
import { anyValue, byteDamage, eventDamage, samples, tags } from './fuzz.ts';

describeWith(['livekit'], 'seeded fuzzing from a relay', () => {
  // With no allow-list, anyone's definition is read, and no relay that one names is dialled.
  const stack = useStack({ allowList: 0, env: { ...NO_DNS, REAPER_INTERVAL: '2' } });

  const subscriptionIds = () => stack.relay.subscriptions.map(({ id }) => id);
  const listWithStranger = () => listEvent(stack.community.key, [stack.stranger]);

  async function expectUnharmedBy(abuse) {
    const session = await stack.signal(stack.bob);
    await abuse();
    await caughtUp(stack);
    expect([await stack.outcome(stack.carol), await stack.outcome(stack.stranger)]).toEqual([
      '200',
      '403 not_a_member',
    ]);
    expect(session.connected).toBe(true);
    expect(stack.operator.logs.filter(({ level }) => level >= 50 || ['error', 'fatal'].includes(level))).toEqual([]);
  }

  test('frames of every type and shape', async () => {
    const type = fc.constantFrom('EVENT', 'EOSE', 'CLOSED', 'OK', 'AUTH', 'NOTICE', 'COUNT', '__proto__');
    const frames = fc.tuple(type, fc.array(anyValue([...subscriptionIds(), 'auth-required: ']), { maxLength: 3 }));
    await expectUnharmedBy(() => {
      for (const [first, rest] of samples(frames, 2000)) stack.relay.sendRaw(JSON.stringify([first, ...rest]));
    });
  });

  test('the bytes of a frame that holds a forged event', async () => {
    const forged = { ...listWithStranger(), sig: stack.room.event.sig };
    await expectUnharmedBy(() => {
      for (const id of subscriptionIds()) {
        for (const damage of samples(byteDamage, 500))
          stack.relay.sendRaw(String(damage(JSON.stringify(['EVENT', id, forged]))));
      }
    });
  });

  test("an event's fields", async () => {
    const forged = { ...listWithStranger(), sig: stack.room.event.sig };
    await expectUnharmedBy(() => {
      for (const change of samples(eventDamage([forged.id, forged.pubkey]), 1000)) {
        stack.relay.pushUnasked({ ...forged, ...change });
      }
    });
  });

  test('the tags of correctly signed definitions, lists, rooms and deletions', async () => {
    const keys = newKeys(20);
    const names = ['d', 'p', 'a', 'e', 'h', 'k', 'r', 'content', 'livekit', 'membership', 'access', 'concord'];
    names.push('title', 'status', 'type', 'mode', 'expiration', 'encrypted');
    const values = [
      '30312',
      'open',
      'private',
      'stage',
      'audio',
      'host',
      'role',
      'members',
      'Meet',
      String(now() + 3600),
    ];
    const usualTags = ({ pubkey }) => ({
      10222: [
        ['livekit', stack.operator.url],
        ['content', 'Meet'],
        ['k', '30312'],
        ['a', `30000:${pubkey}:Meet`],
      ],
      30000: [
        ['d', 'Meet'],
        ['p', stack.bob.pubkey],
      ],
      30312: [
        ['d', 'room'],
        ['h', pubkey],
      ],
      5: [],
    });
    const kinds = fc.constantFrom(10222, 30000, 30312, 30312, 5);
    const keyValues = keys
      .slice(0, 3)
      .flatMap(({ pubkey }) => [pubkey, `30000:${pubkey}:Meet`, `30312:${pubkey}:room`]);
    const inputs = samples(
      fc.tuple(fc.nat(keys.length - 1), kinds, tags(names, [...values, ...keyValues]), fc.nat(4)),
      600,
    );

    await expectUnharmedBy(async () => {
      for (const [index, [author, kind, added, at]] of inputs.entries()) {
        const key = keys[author];
        const created_at = now() - inputs.length + index;
        stack.relay.add(key.sign({ kind, created_at, tags: usualTags(key)[kind].toSpliced(at, 0, ...added) }));
        if (index % 100 !== 99) continue;
        const asked = keys.map((owner) => stack.operator.token(owner, { room: `30312:${owner.pubkey}:room` }));
        for (const { status, text } of await Promise.all(asked))
          expect([200, 400, 403, 404, 429], text).toContain(status);
      }
    });
    expect(await stack.operator.metric('usher_reconcile_errors_total')).toBe(0);
  });
});
