import type { NostrEvent } from './event.ts';
import { chunks } from './filters.ts';
import { acceptedPart } from './refusals.ts';
import { isRefusal } from './relay-error.ts';
import type { Filter, RelaySession } from './relay-session.ts';

/** The strictest relays allow ten subscriptions, of which queries take three, and three filters in each. */
const MAX_SUBSCRIPTIONS = 6;
const MAX_FILTERS = 3;
/** How long the values that a relay refused are left out of a subscription. */
const REFUSED_FOR_MS = 50_000;

interface Open {
  /** What was wanted, which may be more than the relay accepted. */
  filters: string;
  stop(): void;
  /** When to ask for all of it again. */
  retryAt?: number | undefined;
}

export interface LiveListener {
  onEvent(event: NostrEvent): void;
  /** The relay closed a subscription. */
  onLost(): void;
  /** A lost or refused subscription is open again: whatever was published meanwhile has been missed. */
  onRestored(): void;
}

/** Keeps a session's open subscriptions equal to the wanted ones, with no gap when one is replaced. */
export class LiveSubscriptions {
  private readonly open = new Map<string, Open>();
  private readonly interrupted = new Set<string>();

  constructor(
    private readonly session: RelaySession,
    private readonly listener: LiveListener,
  ) {}

  /**
   * Topics are in order of importance, and never share a REQ, because one refused filter closes all of it.
   * What does not fit is left to the periodic reads. Throws the first failure, having tried everything.
   */
  async sync(topics: Record<string, Filter[]>, renew = false): Promise<void> {
    const all = Object.entries(topics).flatMap(([topic, filters]) =>
      chunks(filters, MAX_FILTERS).map((chunk, index) => [`${topic}/${index}`, chunk] as const),
    );
    const wanted = new Map<string, Filter[]>(all.slice(0, MAX_SUBSCRIPTIONS));
    for (const [slot, { stop }] of this.open) {
      if (wanted.has(slot)) continue;
      stop();
      this.open.delete(slot);
    }

    const attempts: Promise<void>[] = [];
    let replacing: Promise<unknown> = Promise.resolve();
    for (const [slot, filters] of wanted) {
      const held = this.open.get(slot);
      if (!held) attempts.push(this.subscribe(slot, filters));
      else if (renew || held.filters !== JSON.stringify(filters) || performance.now() >= (held.retryAt ?? Infinity)) {
        // One at a time, since the old and the new are both open for a moment.
        const attempt = replacing.then(() => this.subscribe(slot, filters));
        replacing = attempt.catch(() => {});
        attempts.push(attempt);
      }
    }
    const failure = (await Promise.allSettled(attempts)).find((result) => result.status === 'rejected');
    if (failure) throw failure.reason;
  }

  /** If the relay refuses some of it, the rest is listened to. A refused value is left to the periodic reads. */
  private async subscribe(slot: string, wanted: Filter[]): Promise<void> {
    try {
      await this.replace(slot, wanted, wanted);
      if (this.open.has(slot) && this.interrupted.delete(slot)) this.listener.onRestored();
    } catch (error) {
      const wasListening = this.open.has(slot);
      this.interrupted.add(slot);
      if (!isRefusal(error)) throw error;
      const parts: (Filter | undefined | false)[] = [];
      for (const filter of wanted) parts.push(await acceptedPart(this.session, filter));
      const accepted = parts.flatMap((part) => part || []);
      // A filter that is refused whatever its values is the relay's fault, and is reported until it is accepted.
      const isFault = parts.includes(false);
      await this.replace(slot, wanted, accepted, performance.now() + (isFault ? 0 : REFUSED_FOR_MS));
      if (!wasListening && accepted.length > 0 && this.open.has(slot)) this.listener.onRestored();
      if (isFault) throw error;
    }
  }

  private async replace(slot: string, wanted: Filter[], filters: Filter[], retryAt?: number): Promise<void> {
    let lost = false;
    const onEnd = () => {
      lost = true;
      this.interrupted.add(slot);
      this.open.get(slot)?.stop();
      this.open.delete(slot);
      this.listener.onLost();
    };
    const stop = filters.length > 0 ? await this.session.subscribe(filters, this.listener.onEvent, onEnd) : undefined;
    if (lost) return;
    // With nothing accepted, what is open is better than nothing.
    const previous = this.open.get(slot)?.stop ?? (() => {});
    if (stop) previous();
    this.open.set(slot, { filters: JSON.stringify(wanted), stop: stop ?? previous, retryAt });
  }
}
