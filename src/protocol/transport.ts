import { UsherError, type UsherErrorCode } from './client-error.ts';
import { ClientSession, type SessionStore } from './client-session.ts';
import { jsonObject } from './json.ts';
import { GROUP_ROUTES } from './names.ts';
import { ServerClock } from './server-clock.ts';
import { authorization, type Signer } from './signing.ts';
import type { SessionAnswer } from './types.ts';

/** Longer than the lobby's long poll. */
const TIMEOUT_MS = 40_000;

export interface ClientOptions {
  /** Where to send requests, if not to the operator's URL: an inner address, or a path on the page's own origin. */
  baseUrl?: string;
  /** How long to wait for each answer: 40 s unless given. The lobby takes up to 25 s. */
  timeoutMs?: number;
  /** Signs once for a session and renews it, in place of signing each request. Give a store to keep it in. */
  session?: boolean | SessionStore;
  /** Told how many seconds the operator's clock is ahead of this device's, at first and when that changes. */
  onClock?: (lead: number) => void;
  /** Told of each answer that is an error, before its request rejects. */
  onError?: (error: UsherError) => void;
}

export interface RequestOptions {
  /** Ends the request, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

interface Request extends RequestOptions {
  body?: object;
  /** The URL that the route is signed under, which rules a session out. False for a route that takes no signature. */
  signedUnder?: string | false;
  /** A field that this route's answer has and its errors lack. It tells the answer from another server's. */
  expects?: string;
  /** A browser sends it even if the page is closed meanwhile. */
  keepalive?: boolean;
}

const withoutTrailingSlash = (url: string) => url.trim().replace(/\/+$/, '');
const ifText = (value: unknown) => (typeof value === 'string' ? value : undefined);

function errorIn(response: Response, text: string, route: string, operatorUrl: string): UsherError {
  const { status, headers } = response;
  const { error, message, ticket, reason } = jsonObject(text) ?? {};
  const details = { status, retryAfter: Number(headers.get('retry-after')) || undefined };
  if (typeof error === 'string') {
    const inFull = { ...details, ticket: ifText(ticket), reason: ifText(reason) };
    return new UsherError(error as UsherErrorCode, String(message ?? ''), inFull);
  }
  const isPlainRefusal = status >= 400 && headers.get('content-type')?.startsWith('text/plain');
  if (isPlainRefusal && route.startsWith(GROUP_ROUTES)) return new UsherError('refused', text, details);
  const problem = `${operatorUrl} answered HTTP ${status}, and not as an operator does. Check its URL.`;
  return new UsherError('bad_answer', problem, details);
}

/** Signs and sends one request to an operator, and turns what comes back into an answer or an UsherError. */
export class Transport {
  readonly operatorUrl: string;
  readonly clock: ServerClock;
  private readonly session: ClientSession | undefined;
  private readonly baseUrl: string;
  private readonly timeoutMs: number;
  private readonly onError: ClientOptions['onError'];

  constructor(
    operatorUrl: string,
    private readonly signer: Signer | undefined,
    { baseUrl = operatorUrl, timeoutMs = TIMEOUT_MS, session, onClock, onError }: ClientOptions,
  ) {
    if (!/^\s*https?:\/\/[^\s/]/i.test(operatorUrl)) {
      throw new TypeError("The operator's URL must start with https:// or http://.");
    }
    this.operatorUrl = withoutTrailingSlash(operatorUrl);
    this.baseUrl = withoutTrailingSlash(baseUrl);
    this.timeoutMs = timeoutMs;
    this.onError = onError;
    this.clock = new ServerClock(onClock);
    const open = () => this.openSession();
    const now = () => this.clock.now();
    this.session = session ? new ClientSession(open, now, session === true ? undefined : session) : undefined;
  }

  openSession(options?: RequestOptions): Promise<SessionAnswer> {
    return this.send('POST', '/session', { ...options, signedUnder: this.operatorUrl, expects: 'token' });
  }

  async send<Answer>(method: string, route: string, request: Request): Promise<Answer> {
    const { signer, session, clock } = this;
    const { signal, signedUnder } = request;
    const body = request.body && JSON.stringify(request.body);
    const ask = (header?: string) => this.ask<Answer>(method, route, request, body, header);
    signal?.throwIfAborted();
    if (!signer || signedUnder === false) return ask();

    // The second try is with a new session. If that is refused too, something on the way dislikes them.
    for (let tries = 0; session && signedUnder === undefined && tries < 2; tries++) {
      const token = await session.token();
      if (!token) break;
      try {
        return await ask(`Bearer ${token}`);
      } catch (error) {
        if (!(error instanceof UsherError) || error.status !== 401) throw error;
        session.drop(token);
      }
    }

    const url = withoutTrailingSlash(signedUnder ?? this.operatorUrl) + route;
    const askSigned = async () => ask(await authorization(signer, method, url, body, clock.now()));
    const leadOf = () => clock.now() - Date.now() / 1000;
    const leadBefore = leadOf();
    try {
      return await askSigned();
    } catch (error) {
      const wasWrongClock = error instanceof UsherError && error.status === 401 && Math.abs(leadOf() - leadBefore) > 1;
      if (!wasWrongClock) throw error;
      return askSigned();
    }
  }

  private async ask<Answer>(method: string, route: string, request: Request, body?: string, header?: string) {
    const { signal, expects, keepalive } = request;
    const headers: Record<string, string> = body ? { 'content-type': 'application/json' } : {};
    if (header) headers.authorization = header;
    const askedAt = Date.now();
    const { response, text } = await this.exchange(route, { method, headers, body, keepalive }, signal);
    const answer = response.status === 204 ? {} : jsonObject(text);
    const isAnswer = answer && (expects ? expects in answer : response.ok);
    const error = isAnswer ? undefined : errorIn(response, text, route, this.operatorUrl);
    if (error?.code !== 'bad_answer') this.clock.learn(response.headers, askedAt);
    if (!error) return answer as Answer;
    this.onError?.(error);
    throw error;
  }

  private async exchange(route: string, init: RequestInit, signal: AbortSignal | undefined) {
    signal?.throwIfAborted();
    // By hand, because Safari 16 lacks AbortSignal.any.
    const attempt = new AbortController();
    const abort = () => attempt.abort();
    const timer = setTimeout(() => attempt.abort(new DOMException('Timed out', 'TimeoutError')), this.timeoutMs);
    signal?.addEventListener('abort', abort);
    // A redirect would carry the signature or an invite elsewhere.
    const settings = { redirect: 'manual', cache: 'no-store', signal: attempt.signal } as const;
    try {
      const response = await fetch(this.baseUrl + route, { ...init, ...settings });
      return { response, text: await response.text() };
    } catch (cause) {
      signal?.throwIfAborted();
      throw new UsherError('unreachable', `${this.operatorUrl} cannot be reached.`, { cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }
}
