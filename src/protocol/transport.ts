import { UsherError, type UsherErrorCode } from './client-error.ts';
import { jsonObject } from './json.ts';
import { GROUP_ROUTES } from './names.ts';
import { authorization, type Signer } from './signing.ts';

/** Longer than the lobby's long poll. */
const TIMEOUT_MS = 40_000;

export interface ClientOptions {
  /** Where to send requests, if not to the operator's URL: an inner address, or a path on the page's own origin. */
  baseUrl?: string;
  /** How long to wait for each answer: 40 s unless given. The lobby takes up to 25 s. */
  timeoutMs?: number;
}

export interface RequestOptions {
  /** Ends the request, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

interface Request extends RequestOptions {
  body?: object;
  /** The URL that the route is signed under, if not the operator's. False for a route that takes no signature. */
  signedUnder?: string | false;
  /** A field that this route's answer has and its errors lack. It tells the answer from another server's. */
  expects?: string;
}

const withoutTrailingSlash = (url: string) => url.trim().replace(/\/+$/, '');

function errorIn(response: Response, text: string, route: string, operatorUrl: string): UsherError {
  const { status, headers } = response;
  const { error, message, ticket } = jsonObject(text) ?? {};
  const details = { status, retryAfter: Number(headers.get('retry-after')) || undefined };
  if (typeof error === 'string') {
    const withTicket = { ...details, ticket: typeof ticket === 'string' ? ticket : undefined };
    return new UsherError(error as UsherErrorCode, String(message ?? ''), withTicket);
  }
  const isPlainRefusal = status >= 400 && headers.get('content-type')?.startsWith('text/plain');
  if (isPlainRefusal && route.startsWith(GROUP_ROUTES)) return new UsherError('refused', text, details);
  const problem = `${operatorUrl} answered HTTP ${status}, and not as an operator does. Check its URL.`;
  return new UsherError('bad_answer', problem, details);
}

/** Signs and sends one request to an operator, and turns what comes back into an answer or an UsherError. */
export class Transport {
  readonly operatorUrl: string;
  private readonly baseUrl: string;
  private readonly timeoutMs: number;

  constructor(
    operatorUrl: string,
    private readonly signer: Signer | undefined,
    { baseUrl = operatorUrl, timeoutMs = TIMEOUT_MS }: ClientOptions,
  ) {
    if (!/^\s*https?:\/\/[^\s/]/i.test(operatorUrl)) {
      throw new TypeError("The operator's URL must start with https:// or http://.");
    }
    this.operatorUrl = withoutTrailingSlash(operatorUrl);
    this.baseUrl = withoutTrailingSlash(baseUrl);
    this.timeoutMs = timeoutMs;
  }

  async send<Answer>(method: string, route: string, request: Request): Promise<Answer> {
    const { signal, signedUnder = this.operatorUrl, expects } = request;
    signal?.throwIfAborted();
    const body = request.body && JSON.stringify(request.body);
    const headers: Record<string, string> = body ? { 'content-type': 'application/json' } : {};
    if (this.signer && signedUnder !== false) {
      headers.authorization = await authorization(this.signer, method, withoutTrailingSlash(signedUnder) + route, body);
    }

    const { response, text } = await this.exchange(route, { method, headers, body }, signal);
    const answer = response.status === 204 ? {} : jsonObject(text);
    if (answer && (expects ? expects in answer : response.ok)) return answer as Answer;
    throw errorIn(response, text, route, this.operatorUrl);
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
