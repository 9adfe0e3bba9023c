import { randomInt } from 'node:crypto';
import type { HeaderUse } from './state.ts';

const MAX_GUARDED_HEADERS = 2_000_000;
const MAX_OF_STRANGERS = 500_000;
/** Unknown to clients, so that they cannot choose signatures that crowd one slot. */
const MULTIPLIER = randomInt(2 ** 30) * 2 + 1;

/** 52 bits of a signature, in either letter case, and never 0. Nobody can know another's signature beforehand. */
export function fingerprintOf(signature: string): number {
  return Number.parseInt(signature.slice(-13), 16) + 1;
}

/** An open-addressed set: 11 to 22 bytes an entry, outside the JavaScript heap. */
class FingerprintSet {
  size = 0;
  private slots = new Float64Array(8);

  /** `keptUntil` is on the monotonic clock. */
  constructor(readonly keptUntil: number) {}

  has(fingerprint: number): boolean {
    return this.slots[this.slotOf(fingerprint)] === fingerprint;
  }

  add(fingerprint: number): void {
    if (++this.size > this.slots.length * 0.75) {
      const old = this.slots;
      this.slots = new Float64Array(old.length * 2);
      for (const held of old) if (held !== 0) this.slots[this.slotOf(held)] = held;
    }
    this.slots[this.slotOf(fingerprint)] = fingerprint;
  }

  private slotOf(fingerprint: number): number {
    const mask = this.slots.length - 1;
    let slot = Math.imul(fingerprint >>> 0, MULTIPLIER) >>> Math.clz32(mask);
    while (this.slots[slot] !== 0 && this.slots[slot] !== fingerprint) slot = (slot + 1) & mask;
    return slot;
  }
}

/** Used signatures, filed by the second in which they stop mattering. When full it refuses, and never forgets early. */
export class ReplayGuard {
  private readonly bySecond = new Map<number, FingerprintSet>();
  private size = 0;

  constructor(private readonly capacity = MAX_GUARDED_HEADERS) {}

  get earliestExpiry(): number {
    let earliest = Number.POSITIVE_INFINITY;
    for (const expiresAt of this.bySecond.keys()) earliest = Math.min(earliest, expiresAt);
    return earliest;
  }

  use(fingerprint: number, expiresAt: number, keepAtLeastMs = 0): HeaderUse {
    let used = this.bySecond.get(expiresAt);
    if (used?.has(fingerprint)) return 'replayed';
    if (this.size >= this.capacity) return 'guard_full';
    if (!used) {
      used = new FingerprintSet(performance.now() + Math.max(keepAtLeastMs, expiresAt * 1000 - Date.now()));
      this.bySecond.set(expiresAt, used);
    }
    used.add(fingerprint);
    this.size++;
    return 'first';
  }

  /** The time must really have passed: a clock that leaps ahead and comes back would let a header in twice. */
  prune(now: number): void {
    for (const [expiresAt, used] of this.bySecond) {
      if (expiresAt >= now || used.keptUntil > performance.now()) continue;
      this.bySecond.delete(expiresAt);
      this.size -= used.size;
    }
  }
}

/** Counts the strangers' signatures that this process has given the guard, so that they never fill it. */
export class StrangersHeaders {
  private readonly byMinute = new Map<number, number>();
  private size = 0;

  constructor(private readonly capacity = MAX_OF_STRANGERS) {}

  isFull(now: number): boolean {
    if (this.size < this.capacity) return false;
    for (const [minute, count] of this.byMinute) {
      if (minute * 60 >= now) continue;
      this.byMinute.delete(minute);
      this.size -= count;
    }
    return this.size >= this.capacity;
  }

  add(expiresAt: number): void {
    const minute = Math.ceil(expiresAt / 60);
    this.byMinute.set(minute, (this.byMinute.get(minute) ?? 0) + 1);
    this.size++;
  }
}
