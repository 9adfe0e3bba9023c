import { nowSeconds } from '../nostr/event.ts';
import type { Role } from '../protocol/roles.ts';

const MAX_HOLDERS = 50_000;

interface Holders {
  roles: Map<string, Role>;
  /** Not every holder could be noted. */
  partial: boolean;
  /** On the monotonic clock. */
  until: number;
}

/**
 * Who may be in a room that looks empty. LiveKit's counts lag and webhooks are optional, so this is what tells,
 * when a list changes, which of a thousand quiet rooms are worth a look.
 */
export class TokenHolders {
  private readonly byRoom = new Map<string, Holders>();
  private size = 0;

  note(address: string, pubkey: string, role: Role, expiresAt: number): void {
    const until = performance.now() + (expiresAt - nowSeconds()) * 1000;
    let holders = this.byRoom.get(address);
    if (!holders) {
      holders = { roles: new Map(), partial: false, until };
      this.byRoom.set(address, holders);
    }
    holders.until = Math.max(holders.until, until);
    const { roles } = holders;
    if (this.size >= MAX_HOLDERS && !roles.has(pubkey)) holders.partial = true;
    if (holders.partial) return;
    const before = roles.size;
    this.size += roles.set(pubkey, role).size - before;
  }

  has(address: string): boolean {
    return this.byRoom.has(address);
  }

  /** True if any holder's role may no longer be the one that they were given. */
  anyChanged(address: string, roleNow: (pubkey: string) => Role | undefined): boolean {
    const holders = this.byRoom.get(address);
    if (!holders || holders.partial) return holders !== undefined;
    for (const [pubkey, role] of holders.roles) if (roleNow(pubkey) !== role) return true;
    return false;
  }

  prune(): void {
    const now = performance.now();
    for (const [address, { until, roles }] of this.byRoom) {
      if (until > now) continue;
      this.byRoom.delete(address);
      this.size -= roles.size;
    }
  }
}
