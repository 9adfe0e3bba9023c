import { hasCode } from './client-error.ts';
import type { SessionAnswer } from './types.ts';

const RENEW_BEFORE_SECONDS = 60;

/** Somewhere that outlasts a reload. A session speaks for the key that signed for it, so keep one for each key. */
export interface SessionStore {
  load(): Partial<SessionAnswer> | undefined;
  /** Undefined when the operator no longer takes it. */
  save(session: SessionAnswer | undefined): void;
}

/** Holds a session, and gets another when it runs out. Requests made meanwhile share that one signature. */
export class ClientSession {
  private held: Partial<SessionAnswer> | undefined;
  private opening: Promise<string | undefined> | undefined;
  private isOffered = true;

  constructor(
    private readonly open: () => Promise<SessionAnswer>,
    private readonly now: () => number,
    private readonly store?: SessionStore,
  ) {}

  /** Undefined if the operator has no sessions. */
  async token(): Promise<string | undefined> {
    if (!this.isOffered) return undefined;
    // Another tab may have renewed it.
    if (!this.isGood(this.held)) this.held = this.store?.load();
    if (this.isGood(this.held)) return this.held?.token;
    this.opening ??= this.renew().finally(() => {
      this.opening = undefined;
    });
    return this.opening;
  }

  drop(token: string): void {
    if (this.held?.token === token) this.held = undefined;
    if (this.store?.load()?.token === token) this.store.save(undefined);
  }

  private isGood(session: Partial<SessionAnswer> | undefined): boolean {
    const fitsAHeader = typeof session?.token === 'string' && /^[!-~]+$/.test(session.token);
    return fitsAHeader && Number(session.expires_at) - this.now() > RENEW_BEFORE_SECONDS;
  }

  private async renew(): Promise<string | undefined> {
    try {
      const session = await this.open();
      this.held = session;
      this.store?.save(session);
      return session.token;
    } catch (error) {
      // An older operator, or a proxy that does not pass the route on.
      if (!hasCode(error, 'not_found', 'bad_answer') || error.temporary) throw error;
      this.isOffered = false;
      return undefined;
    }
  }
}
