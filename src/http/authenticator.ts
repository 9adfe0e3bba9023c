import type { FastifyRequest } from 'fastify';
import type { Settings } from '../config/settings.ts';
import { nowSeconds } from '../nostr/event.ts';
import { checkNip98 } from '../nostr/nip98.ts';
import { Failure } from '../protocol/errors.ts';
import { requireState, type State } from '../state/state.ts';
import { ClientAddresses } from './client-address.ts';
import { rawBody } from './input.ts';
import { SessionTokens } from './session-tokens.ts';

/** A moderator admitting a whole class must not use up their token requests, nor be stopped by that limit. */
const OTHER_REQUESTS_FACTOR = 20;
export const BEARER = /^bearer +/i;

export interface AuthOptions {
  budget: 'token' | 'other';
  /** What `u` may be. By default OPERATOR_URL plus the route and query. */
  urls?: readonly string[];
  /** Rewrites `u` before it is compared. */
  respell?: (signed: string) => string;
  /** A session will not do. */
  mustSign?: boolean;
}

export interface Caller {
  pubkey: string;
  /** Which of the allowed URLs was signed. A session has none. */
  url?: string;
  /** The signed event's tags. */
  tags?: string[][];
}

function limited(retryAfter: number, whose: string): Failure {
  return new Failure('rate_limited', `Too many requests from ${whose}. Try again in ${retryAfter} seconds.`, {
    retryAfter,
  });
}

/** Says who sent a request, or throws a Failure. The cheapest checks come first. */
export class Authenticator {
  readonly sessions: SessionTokens;
  readonly addresses: ClientAddresses;

  constructor(
    private readonly settings: Settings,
    private readonly state: State,
  ) {
    this.sessions = new SessionTokens(settings);
    this.addresses = new ClientAddresses(settings.trustProxy);
  }

  async limitAddress(request: FastifyRequest, budget: AuthOptions['budget']): Promise<void> {
    const wait = await this.throttle(budget, 'ip', this.addresses.of(request.raw), this.settings.rateLimitIp);
    if (wait > 0) throw limited(wait, 'your network address');
  }

  async identify(request: FastifyRequest, options: AuthOptions): Promise<Caller> {
    const { budget, mustSign } = options;
    await this.limitAddress(request, budget);
    const { authorization = '' } = request.headers;
    const caller =
      !mustSign && BEARER.test(authorization)
        ? await this.bySession(request, authorization.replace(BEARER, ''))
        : await this.bySignature(request, options);
    const wait = await this.throttle(budget, 'key', caller.pubkey, this.settings.rateLimitKey);
    if (wait > 0) throw limited(wait, 'your key');
    return caller;
  }

  private async bySession(request: FastifyRequest, token: string): Promise<Caller> {
    const pubkey = this.sessions.holderOf(token, nowSeconds());
    request.caller = pubkey;
    // No replay guard is asked here, which is how a signed request finds the state down or behind.
    requireState(this.state);
    if (this.settings.rateLimitKey === 0) await this.state.catchUp();
    return { pubkey };
  }

  private async bySignature(request: FastifyRequest, { budget, urls, respell }: AuthOptions): Promise<Caller> {
    const { operatorUrl, nip98TimeWindow } = this.settings;
    const body = rawBody(request);
    const signed = {
      header: request.headers.authorization,
      method: request.method,
      urls: urls ?? [operatorUrl + request.url],
      respell,
      body,
      payloadRequired: budget !== 'token' && body !== undefined && body.length > 0,
    };
    const result = await checkNip98(signed, nowSeconds(), nip98TimeWindow);
    if (!result.ok) throw Failure.of(result);
    const { pubkey, sig, created_at } = result.event;
    request.caller = pubkey;

    // Before the key's own limit, so that replaying someone's header cannot use theirs up.
    const use = await this.state.useHeader(sig, created_at + nip98TimeWindow);
    if (use === 'replayed') {
      throw new Failure(
        'auth_replayed',
        'This Authorization header has been used already. Sign a new event for each request.',
      );
    }
    if (use === 'guard_full') throw limited(1, 'everyone together');
    return { pubkey, url: result.url, tags: result.event.tags };
  }

  private throttle(budget: AuthOptions['budget'], by: 'ip' | 'key', id: string, limit: number) {
    if (limit === 0) return 0;
    if (budget === 'token') return this.state.throttle(by, id, limit);
    return this.state.throttle(`other-${by}`, id, limit * OTHER_REQUESTS_FACTOR);
  }
}
