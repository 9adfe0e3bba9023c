import { schnorr } from '@noble/curves/secp256k1.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadNativeVerifier, loadWasmVerifier } from '../../../src/nostr/schnorr.ts';

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const FIELD = 2n ** 256n - 0x1000003d1n;
const word = (value) => value.toString(16).padStart(64, '0');
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const bytes32 = fc.uint8Array({ minLength: 32, maxLength: 32 });

/** Signature, message and key as one string of 256 digits. */
const valid = fc.tuple(fc.bigInt(1n, ORDER - 1n), bytes32, bytes32).map(([scalar, message, noise]) => {
  const secret = Buffer.from(word(scalar), 'hex');
  return hex(schnorr.sign(message, secret, noise)) + hex(message) + hex(schnorr.getPublicKey(secret));
});
const splice = (text, at, part) => text.slice(0, at) + part + text.slice(at + part.length);
const damaged = fc
  .tuple(valid, fc.nat(255), fc.constantFrom(1, 2, 4, 8))
  .map(([text, at, bit]) => splice(text, at, (Number.parseInt(text[at], 16) ^ bit).toString(16)));
const edges = [0n, 1n, 5n, ORDER - 1n, ORDER, ORDER + 1n, FIELD - 1n, FIELD, FIELD + 1n, 2n ** 256n - 1n].map(word);
const outOfRange = fc
  .tuple(valid, fc.constantFrom(0, 64, 192), fc.constantFrom(...edges))
  .map((parts) => splice(...parts));
const negated = valid.map((text) => splice(text, 64, word(ORDER - BigInt(`0x${text.slice(64, 128)}`))));

const split = (text) => [text.slice(0, 128), text.slice(128, 192), text.slice(192)];
const samples = Object.entries({ valid, damaged, outOfRange, negated }).map(([name, arbitrary]) => {
  const inputs = fc.sample(arbitrary, { seed: 340, numRuns: 100 }).map(split);
  return {
    name,
    inputs,
    verdicts: inputs.map((parts) => schnorr.verify(...parts.map((part) => Buffer.from(part, 'hex')))),
  };
});

const native = loadNativeVerifier();
if (!native)
  console.error('!!! libsecp256k1 is not installed, so it is not tested. Debian: apt-get install libsecp256k1-1');

describe.each([
  ['libsecp256k1', native],
  ['wasm', loadWasmVerifier()],
])('%s', (name, verifier) => {
  const testIfLoaded = test.skipIf(!verifier && !process.env.CI);

  testIfLoaded.each(samples)('agrees with @noble/curves on $name inputs', ({ name: kind, inputs, verdicts }) => {
    expect(verifier.name).toBe(name);
    expect(new Set(verdicts)).toEqual(new Set([kind === 'valid']));
    expect(inputs.map((parts) => verifier.verify(...parts))).toEqual(verdicts);
  });

  testIfLoaded('never reuses the bytes of an earlier call', () => {
    const [signature, message, key] = samples[0].inputs[0];
    expect(verifier.verify(signature, message, key)).toBe(true);
    for (const broken of ['', signature.slice(0, 126), `${signature.slice(0, 126)}zz`, `${signature}00`]) {
      expect(verifier.verify(broken, message, key)).toBe(false);
    }
  });

  testIfLoaded('still works after many keys that are not on the curve', () => {
    const [signature, message, key] = samples[0].inputs[0];
    for (let count = 0; count < 15_000; count++) verifier.verify(signature, message, word(5n));
    expect(verifier.verify(signature, message, key)).toBe(true);
  });
});
