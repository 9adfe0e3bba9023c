import type { NostrEvent } from './event.ts';
import { chunks } from './paging.ts';
import type { Filter, RelaySession } from './relay-session.ts';

/** The strictest relays allow ten subscriptions, of which queries take three, and three filters in each. */
const MAX_SUBSCRIPTIONS = 6;
const MAX_FILTERS = 3;

export interface LiveListener {
  onEvent(event: NostrEvent): void;
  /** The relay closed a subscription. */
  onLost(): void;
  /** A lost or refused subscription is open again: whatever was published meanwhile has been missed. */
  onRestored(): void;
}

/** Keeps a session's open subscriptions equal to the wanted ones, with no gap when one is replaced. */
export class LiveSubscriptions {
  private readonly open = new Map<string, { filters: string; stop: () => void }>();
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
      else if (renew || held.filters !== JSON.stringify(filters)) {
        // One at a time, since the old and the new are both open for a moment.
        const attempt = replacing.then(() => this.subscribe(slot, filters));
        replacing = attempt.catch(() => {});
        attempts.push(attempt);
      }
    }
    const failure = (await Promise.allSettled(attempts)).find((result) => result.status === 'rejected');
    if (failure) throw failure.reason;
  }

  private async subscribe(slot: string, filters: Filter[]): Promise<void> {
    let lost = false;
    const onEnd = () => {
      lost = true;
      this.interrupted.add(slot);
      this.open.get(slot)?.stop();
      this.open.delete(slot);
      this.listener.onLost();
    };
    try {
      const stop = await this.session.subscribe(filters, this.listener.onEvent, onEnd);
      if (lost) return;
      this.open.get(slot)?.stop();
      this.open.set(slot, { filters: JSON.stringify(filters), stop });
      if (this.interrupted.delete(slot)) this.listener.onRestored();
    } catch (error) {
      this.interrupted.add(slot);
      throw error;
    }
  }
}
