import fc from 'fast-check';
import { matchFilter } from 'nostr-tools';
import { expect, test } from 'vitest';
import { matches, parseMessage } from '../../src/community/relay/messages.ts';
import { anyValue, byteDamage, eventDamage, samples, tags, text } from '../faults/fuzz.ts';
import { addressOf, roomEvent } from '../support/events.ts';
import { Key, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { connect } from './relay-client.ts';
import { useHosted } from './support.ts';

const [member, stranger] = [1, 2].map((byte) => new Key(new Uint8Array(32).fill(byte)));
const KINDS = [0, 1, 5, 10222, 10312, 22242, 24133, 30000, 30312];
const TAG_NAMES = ['d', 'h', 'p', 'a', 'e', 'k', 'status', 'expiration', 'hand', 'relay', 'challenge', '-'];

function framesAbout(real: string[]) {
  const fields = ['ids', 'authors', 'kinds', '#p', '#a', '#', '#long', 'since', 'until', 'limit', '__proto__'];
  const value = fc.oneof(anyValue(real), fc.array(text(real)), fc.subarray(KINDS), fc.integer());
  const filter = fc.oneof(fc.dictionary(fc.constantFrom(...fields), value, { maxKeys: 2 }), anyValue(real));
  const signed = fc
    .tuple(fc.constantFrom(member, stranger), fc.constantFrom(...KINDS), tags(TAG_NAMES, real), text(real))
    .map(([key, kind, tags, content]) => key.sign({ kind, tags, content, created_at: now() }));
  const damaged = fc.tuple(signed, eventDamage(real)).map(([event, damage]) => ({ ...event, ...damage }));
  const message = fc
    .oneof(
      fc.tuple(text(['one', 'two']), fc.array(filter, { maxLength: 3 })).map(([id, all]) => ['REQ', id, ...all]),
      fc.tuple(fc.constantFrom('EVENT', 'EVENT', 'AUTH'), fc.oneof(signed, signed, damaged, anyValue(real))),
      fc.tuple(text(['CLOSE', 'COUNT', 'REQ']), anyValue(['one', 'two'])),
      anyValue(real),
    )
    .map((value) => JSON.stringify(value));
  const garbled = fc.tuple(message, byteDamage).map(([whole, damage]) => damage(whole).toString());
  return fc.oneof({ arbitrary: message, weight: 4 }, garbled, fc.constant('['.repeat(20_000) + ']'.repeat(20_000)));
}

test('the parser gives every frame a meaning or a short refusal', () => {
  const types = new Set();
  for (const frame of samples(framesAbout([member.pubkey]), 1500)) {
    const message = parseMessage(frame);
    types.add(message.type);
    if (message.type === 'invalid') expect(JSON.stringify(message.answer)).toMatch(/^.{0,420}"invalid: .{5,120}$/s);
  }
  expect(types).toEqual(new Set(['EVENT', 'AUTH', 'REQ', 'CLOSE', 'invalid']));
});

test("filters match as nostr-tools' do", () => {
  const word = fc.constantFrom('a', 'b', 'c');
  const [words, date] = [fc.array(word, { maxLength: 2 }), fc.integer({ min: 1, max: 4 })];
  const lists = { ids: words, authors: words, kinds: fc.subarray([0, 5]), '#p': words, '#e': words };
  const filter = fc.record({ ...lists, since: date, until: date }, { requiredKeys: [] });
  const tag = fc.tuple(fc.constantFrom('p', 'e'), words).map(([name, rest]) => [name, ...rest]);
  const event = fc.record({
    id: word,
    pubkey: word,
    kind: fc.constantFrom(0, 5),
    created_at: date,
    tags: fc.array(tag),
  });
  const results = samples(fc.tuple(filter, event), 3000).map(([filter, event]) => {
    const { queries } = parseMessage(JSON.stringify(['REQ', 'x', filter]));
    expect(matches(queries[0], event), JSON.stringify([filter, event])).toBe(matchFilter(filter, event));
    return matches(queries[0], event);
  });
  expect(new Set(results).size).toBe(2);
});

describeWith(['livekit'], 'the built-in relay, sent nonsense', () => {
  const { hosted } = useHosted();

  test(
    'answers it all with no fault of its own, and shows a stranger nothing private',
    { tags: 'long' },
    async () => {
      await hosted.as().setMember({ pubkey: member.pubkey });
      const room = roomEvent(await hosted.add(), { community: hosted.key, d: 'weekly' });
      const [insider, outsider] = [await connect(hosted, member), await connect(hosted, stranger)];
      await insider.publish(room);
      const real = [hosted.key.pubkey, member.pubkey, addressOf(room), room.id, 'open', '1', hosted.relayUrl];
      const requestId = (frame) => parseMessage(frame).subscription;
      for (const [index, frame] of samples(framesAbout(real), 500).entries()) {
        // No one wait covers the whole run.
        if (index % 50 === 0) await Promise.all([insider.flush(), outsider.flush()]);
        for (const client of [insider, outsider]) {
          client.socket.send(frame);
          if (requestId(frame)) client.send('CLOSE', requestId(frame));
        }
      }
      await Promise.all([insider.flush(), outsider.flush()]);

      const shown = outsider.frames.filter(([type]) => type === 'EVENT').map(([, , { kind }]) => kind);
      expect(shown.filter((kind) => kind !== 10222 && kind !== 24133)).toEqual([]);
      expect(insider.frames.filter(([type, , accepted]) => type === 'OK' && accepted).length).toBeGreaterThan(2);
      expect(hosted.operator.logs.filter(({ err }) => err)).toEqual([]);
      expect(await hosted.outcome(member, addressOf(room))).toBe('200');
    },
    180_000,
  );
});
