import fc from 'fast-check';
import { anyValue, byteDamage, eventDamage, tags, text } from '../faults/fuzz.ts';
import { Key, now } from '../support/keys.ts';

export const [member, stranger] = [1, 2].map((byte) => new Key(new Uint8Array(32).fill(byte)));
const KINDS = [0, 1, 5, 10222, 10312, 22242, 24133, 30000, 30312];
const TAG_NAMES = ['d', 'h', 'p', 'a', 'e', 'k', 'status', 'expiration', 'hand', 'relay', 'challenge', '-'];

/** Frames that are sound, damaged or nonsense, with values from `real` among them. */
export function framesAbout(real: string[]) {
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
      fc.tuple(text(['CLOSE', 'COUNT', 'REQ', 'NEG-OPEN', 'NEG-CLOSE']), anyValue(['one', 'two'])),
      anyValue(real),
    )
    .map((value) => JSON.stringify(value));
  const garbled = fc.tuple(message, byteDamage).map(([whole, damage]) => damage(whole).toString());
  return fc.oneof({ arbitrary: message, weight: 4 }, garbled, fc.constant('['.repeat(20_000) + ']'.repeat(20_000)));
}
