import { createHmac, timingSafeEqual } from 'node:crypto';
import { HOUR } from '../../catalog/table.ts';
import type { Settings } from '../../config/settings.ts';
import { Failure } from '../../protocol/errors.ts';

const LIFETIME = 6 * HOUR;
const SIGNED = /^([0-9a-f]{64})\.(\d{1,12})\.([\w-]{43})$/;

export interface Viewer {
  pubkey: string;
  /** When their link lapses. */
  until: number;
}

/** URLs for a player, which can send no header. They only say who is asking: each request is decided afresh. */
export class PlaybackLinks {
  readonly #key: Buffer;

  constructor(private readonly settings: Pick<Settings, 'operatorUrl' | 'livekitApiSecret'>) {
    // Every replica has this secret, and so do restarts.
    this.#key = createHmac('sha256', settings.livekitApiSecret).update('usher playback links').digest();
  }

  /** It is the same all through an hour, so that a page which lists again does not restart its player. */
  urlOf(name: string, pubkey: string, now: number): string {
    const until = Math.ceil(now / HOUR) * HOUR + LIFETIME;
    // In the query, which the shipped proxies keep out of their logs.
    const signed = `${pubkey}.${until}.${this.#signature(name, { pubkey, until })}`;
    return `${this.settings.operatorUrl}/recordings/${name}?signed=${signed}`;
  }

  /** Whom a link was made for, even if it has lapsed. */
  signedFor(name: string, signed: unknown): Viewer | undefined {
    const [, pubkey = '', until, signature] = (typeof signed === 'string' && SIGNED.exec(signed)) || [];
    const viewer = { pubkey, until: Number(until) };
    const isOurs = signature && timingSafeEqual(Buffer.from(signature), Buffer.from(this.#signature(name, viewer)));
    return isOurs ? viewer : undefined;
  }

  /** Throws a Failure. */
  viewerOf(name: string, signed: unknown, now: number): Viewer {
    const viewer = this.signedFor(name, signed);
    if (!viewer) {
      throw new Failure('not_allowed', 'This link is incomplete, or is not for this file. Open the recording again.');
    }
    if (now >= viewer.until) throw new Failure('not_allowed', 'This link has lapsed. Open the recording again.');
    return viewer;
  }

  #signature(name: string, { pubkey, until }: Viewer): string {
    return createHmac('sha256', this.#key).update(`${pubkey}.${until}.${name}`).digest('base64url');
  }
}
