import { createHmac, hkdfSync, timingSafeEqual } from 'node:crypto';
import type { Settings } from '../config/settings.ts';
import { Failure } from '../protocol/errors.ts';
import type { SessionAnswer } from '../protocol/types.ts';

const SESSION_SECONDS = 12 * 3600;
/** With no dots, so that nothing can read it as a JWT. */
const TOKEN = /^(usher_([0-9a-f]{64})_(\d{1,12}))_([0-9a-f]{64})$/;

/** Says who holds a session. Nothing is stored, so it holds across restarts and replicas. */
export class SessionTokens {
  /** Derived, so that neither LiveKit's tokens nor these can be made from the other. */
  private readonly key: Buffer;

  constructor(private readonly settings: Pick<Settings, 'livekitApiSecret' | 'operatorUrl' | 'nip98TimeWindow'>) {
    this.key = Buffer.from(hkdfSync('sha256', settings.livekitApiSecret, settings.operatorUrl, 'usher session', 32));
  }

  issue(pubkey: string, now: number): SessionAnswer {
    const claims = `usher_${pubkey}_${now + SESSION_SECONDS}`;
    return { token: `${claims}_${this.seal(claims).toString('hex')}`, expires_at: now + SESSION_SECONDS };
  }

  /** Whose session it is. Throws a Failure. */
  pubkeyOf(token: string, now: number): string {
    const [, claims, pubkey, expiresAt, seal = ''] = TOKEN.exec(token) ?? [];
    if (!claims || !pubkey || !timingSafeEqual(this.seal(claims), Buffer.from(seal, 'hex'))) {
      throw new Failure('auth_invalid', 'The Bearer token is not a session of this operator. Get one: POST /session.');
    }
    const left = Number(expiresAt) - now;
    // One that ends too late is from a clock that has since been corrected.
    if (left <= 0 || left > SESSION_SECONDS + this.settings.nip98TimeWindow) {
      throw new Failure('auth_expired', 'The session has expired. Get another: POST /session.');
    }
    return pubkey;
  }

  private seal(claims: string): Buffer {
    return createHmac('sha256', this.key).update(claims).digest();
  }
}
