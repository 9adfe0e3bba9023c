import type { LatestEvents } from '../nostr/latest-events.ts';

/** Longer waits are made in steps, so that a change of the system clock is soon noticed. */
const MAX_WAIT_MS = 60_000;

/** Ends each event in the store at the second when it expires (NIP-40). No relay announces that. */
export class Expiry {
  private timer: NodeJS.Timeout | undefined;
  private nextAt = Number.POSITIVE_INFINITY;

  constructor(private readonly events: LatestEvents) {
    events.listen({ onVersion: (_address, version) => this.schedule(version?.expiresAt) });
  }

  stop(): void {
    clearTimeout(this.timer);
    this.nextAt = Number.NEGATIVE_INFINITY;
  }

  private schedule(expiresAt: number | undefined): void {
    if (expiresAt === undefined || expiresAt >= this.nextAt) return;
    this.nextAt = expiresAt;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.expire(), Math.max(0, Math.min(expiresAt * 1000 - Date.now(), MAX_WAIT_MS)));
  }

  private expire(): void {
    this.nextAt = Number.POSITIVE_INFINITY;
    for (const [address, { expiresAt }] of this.events.entries()) {
      if (expiresAt !== undefined && expiresAt * 1000 <= Date.now()) this.events.end(address);
      else this.schedule(expiresAt);
    }
  }
}
