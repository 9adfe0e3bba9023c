import type { Filter } from 'nostr-tools/filter';
import { isRefusal } from './relay-error.ts';

const LOWER_LIMITS = [250, 100, 10];
const ABOUT_THE_READER = /auth-required|restricted/;

/** Finds a `limit` that one relay accepts. Relays word that refusal as they like, so it is found by trying. */
export class ResultLimit {
  private ceiling = Number.POSITIVE_INFINITY;
  private highestAnswered = 0;

  /** Sends the filters, with lower limits if need be. Throws the first refusal if none helps. */
  async fit<T>(filters: Filter[], send: (filters: Filter[]) => Promise<T>): Promise<T> {
    const wanted = Math.min(this.ceiling, Math.max(...filters.map(({ limit = 0 }) => limit)));
    let refusal: unknown;
    for (const most of [wanted, ...LOWER_LIMITS.filter((limit) => limit < wanted)]) {
      try {
        const answer = await send(filters.map((one) => ((one.limit ?? 0) > most ? { ...one, limit: most } : one)));
        if (refusal) this.ceiling = Math.min(this.ceiling, most);
        this.highestAnswered = Math.max(this.highestAnswered, most);
        return answer;
      } catch (error) {
        if (!isRefusal(error) || ABOUT_THE_READER.test(error.detail)) throw error;
        refusal ??= error;
        if (most <= this.highestAnswered) break;
      }
    }
    throw refusal;
  }
}
