import { nowSeconds } from '../nostr/event.ts';
import type { LatestEvents, Version } from '../nostr/latest-events.ts';

/**
 * Tells the catalog's listeners when an event expires (NIP-40), which no relay announces, and again if the clock is
 * put back. It drops nothing: pruning does, once the time is proven.
 */
export class Expiry {
  /** By address. */
  private readonly expiring = new Map<string, { expiresAt: number; hasExpired: boolean }>();
  private timer: NodeJS.Timeout | undefined;
  private isStopped = false;

  constructor(private readonly events: LatestEvents) {}

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }

  onVersion(address: string, version: Version | undefined): void {
    const expiresAt = version?.expiresAt;
    if (expiresAt === undefined) this.expiring.delete(address);
    else this.expiring.set(address, { expiresAt, hasExpired: expiresAt <= nowSeconds() });
    this.schedule();
  }

  /** At the start of each second, since the clock may be set at any time. */
  private schedule(): void {
    if (this.isStopped || this.expiring.size === 0) return;
    this.timer ??= setTimeout(() => this.check(), 1000 - (Date.now() % 1000));
  }

  private check(): void {
    this.timer = undefined;
    const now = nowSeconds();
    for (const [address, { expiresAt, hasExpired }] of this.expiring) {
      if (hasExpired !== expiresAt <= now) this.events.announce(address);
    }
    this.schedule();
  }
}
