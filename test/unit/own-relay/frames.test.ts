import fc from 'fast-check';
import { expect, test } from 'vitest';
import { envelopeOf, refusalOf } from '../../../src/community/relay/frame.ts';
import { Limits } from '../../../src/community/relay/limits.ts';
import { parseMessage } from '../../../src/community/relay/messages.ts';
import { parseFrame } from '../../../src/nostr/frames.ts';
import { isHeavyJson } from '../../../src/nostr/json-weight.ts';
import { framesAbout, member } from '../../community/frames.ts';
import { samples } from '../../faults/fuzz.ts';
import { listEvent } from '../../support/events.ts';
import { randomPubkey } from '../../support/keys.ts';

const trickyText = fc.string({ unit: fc.constantFrom('"', '\\', '[', ']', '{', ',', ':', 'é', '"id":"', '\n') });
const spacing = fc.constantFrom(0, 1, '\t');

test('the parser gives every frame a meaning or a short refusal', () => {
  const types = new Set();
  for (const frame of samples(framesAbout([member.pubkey]), 1500)) {
    const { type, envelope, reason } = parseMessage(frame);
    types.add(type);
    if (reason) expect(JSON.stringify(refusalOf(envelope, reason))).toMatch(/^.{0,420}"(invalid|blocked): .{5,120}$/s);
  }
  expect(types).toEqual(new Set(['EVENT', 'AUTH', 'REQ', 'CLOSE', 'NEG-CLOSE', 'refused', 'junk']));
});

test('JSON is heavy just when it has too many parts, whatever its strings hold', () => {
  const partsOf = (value) =>
    typeof value === 'object'
      ? Object.values(value).reduce((sum, inner) => sum + partsOf(inner) + Number(!Array.isArray(value)), 1)
      : 0;
  const wrap = (inner, [text, isList]) => (isList ? [text, inner, []] : { [text]: inner });
  const nested = fc.array(fc.tuple(trickyText, fc.boolean())).map((layers) => layers.reduce(wrap, ''));
  const verdicts = samples(fc.tuple(nested, spacing, fc.nat(20)), 1000).map(([value, space, most]) => {
    const isHeavy = isHeavyJson(JSON.stringify(value, null, space), most);
    expect(isHeavy, JSON.stringify([most, value])).toBe(partsOf(value) > most);
    return isHeavy;
  });
  expect(new Set(verdicts).size).toBe(2);
});

test('a frame of many small parts is refused, and the longest list that fits is not', () => {
  for (const value of ['[]', '{}', '{"a":1}']) {
    expect(parseMessage(`["REQ","x",${Array(5000).fill(value)}]`).type).toBe('junk');
  }
  const frame = JSON.stringify(['EVENT', listEvent(member, Array.from({ length: 1785 }, randomPubkey))]);
  expect(Limits.frameBytes - frame.length).toSatisfy((left) => left >= 0 && left < 500);
  expect(parseMessage(frame).type).toBe('EVENT');
});

test("an outside relay's frame is weighed too, and the longest list that fits is read", () => {
  const frameOf = (tags) => JSON.stringify(['EVENT', 's', { ...listEvent(member, []), tags }]);
  expect(parseFrame(frameOf(Array(115_000).fill(['p', member.pubkey]))).event.tags).toHaveLength(115_000);
  expect(parseFrame(frameOf(Array(200_000).fill([])))).toBeUndefined();
});

test('the envelope names what parsing would, so a refusal reaches whoever waits for it', () => {
  const subscription = trickyText.filter((id) => id !== '' && id.length <= Limits.subscriptionIdLength);
  for (const [id, text, space] of samples(fc.tuple(subscription, trickyText, spacing), 300)) {
    const frameOf = (...message) => JSON.stringify(message, null, space);
    expect(refusalOf(envelopeOf(frameOf('REQ', id, { '#t': [text] })), 'no')).toEqual(['CLOSED', id, 'no']);
    const decoy = JSON.stringify({ id: 'b'.repeat(64) });
    const event = { content: text + decoy, tags: [['id', 'c'.repeat(64)]], id: 'a'.repeat(64) };
    expect(refusalOf(envelopeOf(frameOf('EVENT', event)), 'no')).toEqual(['OK', event.id, false, 'no']);
  }
});
