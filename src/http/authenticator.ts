import type { FastifyRequest } from 'fastify';
import type { Settings } from '../config/settings.ts';
import { nowSeconds } from '../nostr/event.ts';
import { checkNip98 } from '../nostr/nip98.ts';
import { Failure } from '../protocol/errors.ts';
import { StrangersHeaders } from '../state/replay-guard.ts';
import { requireState, type State } from '../state/state.ts';
import { ClientAddresses } from './client-address.ts';
import { rawBody } from './input.ts';
import { SessionTokens } from './session-tokens.ts';

/** A moderator admitting a whole class must not use up their token requests, nor be stopped by that limit. */
const OTHER_REQUESTS_FACTOR = 20;
export const BEARER = /^bearer +/i;

type CountedBy = 'ip' | 'member-ip' | 'key';
type Budget = 'token' | 'other';

export interface AuthOptions {
  /** By default `other`. */
  budget?: Budget;
  /** What `u` may have before the route and query. By default OPERATOR_URL. */
  bases?: readonly string[];
  /** Rewrites `u` before it is compared. */
  respell?: (signed: string) => string;
  /** A session will not do. */
  mustSign?: boolean;
}

export interface Signer {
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

/** How one request counts against its address. Members are counted apart, and only once they have proved their key. */
interface AddressCount {
  /** Counts the request as a stranger's, unless the key is a member's. */
  onClaim(pubkey: string): Promise<void> | undefined;
  isStrangers: boolean;
}

/** Says who sent a request, or throws a Failure. The cheapest checks come first. */
export class Authenticator {
  readonly sessions: SessionTokens;
  readonly addresses: ClientAddresses;
  /** Told of each key that has proved itself. It must do no I/O. */
  onSigner: (pubkey: string) => void = () => {};

  constructor(
    private readonly settings: Settings,
    private readonly state: State,
    private readonly isMember: (pubkey: string) => boolean,
    private readonly strangersHeaders = new StrangersHeaders(),
  ) {
    this.sessions = new SessionTokens(settings);
    this.addresses = new ClientAddresses(settings.trustProxy);
  }

  /** `pubkey` is the key that the request's ticket or link proves, if any. */
  limitAddress(request: FastifyRequest, budget: Budget, pubkey?: string): Promise<void> {
    return this.countAddress(request, budget, pubkey !== undefined && this.isMember(pubkey) ? 'member-ip' : 'ip');
  }

  async identify(request: FastifyRequest, options: AuthOptions): Promise<Signer> {
    const { budget = 'other', mustSign } = options;
    const { authorization = '' } = request.headers;
    const count: AddressCount = {
      isStrangers: false,
      onClaim: (pubkey) => {
        count.isStrangers = !this.isMember(pubkey);
        return count.isStrangers ? this.countAddress(request, budget, 'ip') : undefined;
      },
    };
    let signer: Signer;
    try {
      signer =
        !mustSign && BEARER.test(authorization)
          ? await this.bySession(request, authorization.replace(BEARER, ''), count)
          : await this.bySignature(request, options, count);
    } catch (error) {
      if (!count.isStrangers) await this.countAddress(request, budget, 'ip');
      throw error;
    }
    if (!count.isStrangers) await this.countAddress(request, budget, 'member-ip');
    const wait = await this.throttle(budget, 'key', signer.pubkey, this.settings.rateLimitKey);
    if (wait > 0) throw limited(wait, 'your key');
    this.onSigner(signer.pubkey);
    return signer;
  }

  /** Whose session or signature the headers hold, before the body has come. `identify` must still follow. */
  async senderOf(request: FastifyRequest): Promise<string> {
    const { operatorUrl, nip98TimeWindow } = this.settings;
    const { authorization: header = '' } = request.headers;
    await this.countAddress(request, 'other', 'ip');
    if (BEARER.test(header)) return this.sessions.pubkeyOf(header.replace(BEARER, ''), nowSeconds());
    const signed = { header, method: request.method, urls: [operatorUrl + request.url], body: undefined };
    const terms = { payloadRequired: true, isBodyToCome: true };
    return (await checkNip98({ ...signed, ...terms }, nowSeconds(), nip98TimeWindow)).event.pubkey;
  }

  private async countAddress(request: FastifyRequest, budget: Budget, by: CountedBy): Promise<void> {
    const wait = await this.throttle(budget, by, this.addresses.of(request.raw), this.settings.rateLimitIp);
    if (wait > 0) throw limited(wait, 'your network address');
  }

  private async bySession(request: FastifyRequest, token: string, count: AddressCount): Promise<Signer> {
    const pubkey = this.sessions.pubkeyOf(token, nowSeconds());
    request.caller = pubkey;
    await count.onClaim(pubkey);
    // No replay guard is asked here, which is how a signed request finds the state down or behind.
    requireState(this.state);
    if (this.settings.rateLimitKey === 0) await this.state.catchUp();
    return { pubkey };
  }

  private async bySignature(
    request: FastifyRequest,
    { budget, bases, respell }: AuthOptions,
    count: AddressCount,
  ): Promise<Signer> {
    const { operatorUrl, nip98TimeWindow } = this.settings;
    const body = rawBody(request);
    const signed = {
      header: request.headers.authorization,
      method: request.method,
      urls: (bases ?? [operatorUrl]).map((base) => base + request.url),
      respell,
      body,
      payloadRequired: budget !== 'token' && body !== undefined && body.length > 0,
      beforeSignature: count.onClaim,
    };
    const { event, url } = await checkNip98(signed, nowSeconds(), nip98TimeWindow);
    const { pubkey, sig, created_at } = event;
    request.caller = pubkey;

    if (count.isStrangers && this.strangersHeaders.isFull(nowSeconds())) throw limited(60, 'non-members together');
    // Before a member's limits, so that replaying their header cannot use those up.
    const use = await this.state.useHeader(sig, created_at + nip98TimeWindow);
    if (use === 'replayed') {
      throw new Failure(
        'auth_replayed',
        'This Authorization header has been used already. Sign a new event for each request.',
      );
    }
    if (use === 'guard_full') throw limited(1, 'everyone together');
    if (count.isStrangers) this.strangersHeaders.add(created_at + nip98TimeWindow);
    return { pubkey, url, tags: event.tags };
  }

  private throttle(budget: Budget, by: CountedBy, id: string, limit: number) {
    if (limit === 0) return 0;
    if (budget === 'token') return this.state.throttle(by, id, limit);
    return this.state.throttle(`other-${by}`, id, limit * OTHER_REQUESTS_FACTOR);
  }
}
