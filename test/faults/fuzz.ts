import fc from 'fast-check';

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const SCALE = Number(process.env.FUZZ_SCALE ?? 1);

/** The same values on every run. FUZZ_SEED picks others, and FUZZ_SCALE multiplies how many. */
export const samples = <T>(arbitrary: fc.Arbitrary<T>, count: number) =>
  fc.sample(arbitrary, { seed: SEED, numRuns: count * SCALE });

const AWKWARD_TEXT = [
  ...[
    '',
    ' ',
    ':',
    '::',
    '%',
    '%zz',
    '\0',
    '\ud800',
    '\r\n',
    '../..',
    "'",
    '-1',
    '1e999',
    '9'.repeat(30),
    'x'.repeat(3000),
  ],
  ...['__proto__', 'constructor', 'toString', 'naddr1', 'npub1qqqq', '30312::', 'wss://', 'http://[', '0'.repeat(64)],
];

/** Text that is random, awkward, one of `real`, or one of `real` with something added or cut off. */
export function text(real: string[]) {
  const known = fc.constantFrom(...real);
  const noise = fc.oneof(fc.constantFrom(...AWKWARD_TEXT), fc.string({ unit: 'binary' }));
  return fc.oneof(
    { arbitrary: known, weight: 3 },
    noise,
    fc.tuple(known, noise).map((parts) => parts.join('')),
    fc.tuple(known, fc.nat(80)).map(([whole, end]) => whole.slice(0, end)),
  );
}

export const anyValue = (real: string[]) => fc.oneof(text(real), fc.jsonValue({ maxDepth: 3 }));

/** A function that overwrites, inserts or drops a few bytes. */
export const byteDamage = fc
  .array(fc.tuple(fc.nat(), fc.nat(3), fc.uint8Array({ maxLength: 3 })), { minLength: 1, maxLength: 4 })
  .map((edits) => (original: string) => {
    const bytes = [...Buffer.from(original)];
    for (const [at, dropped, added] of edits) bytes.splice(at % (bytes.length + 1), dropped, ...added);
    return Buffer.from(bytes);
  });

/** A change to one field of an event. */
export const eventDamage = (real: string[]) =>
  fc
    .tuple(fc.constantFrom('id', 'pubkey', 'created_at', 'kind', 'tags', 'content', 'sig'), anyValue(real))
    .map(([field, value]) => ({ [field]: value }));

export const tags = (names: string[], real: string[]) =>
  fc.array(
    fc.tuple(fc.constantFrom(...names), fc.array(text(real), { maxLength: 3 })).map(([name, rest]) => [name, ...rest]),
    { maxLength: 8 },
  );
