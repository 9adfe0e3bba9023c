import type { IncomingHttpHeaders } from 'node:http';
import { DAY } from '../../catalog/table.ts';
import { Failure } from '../../protocol/errors.ts';

export const COOKIE_ROUTE = '/members/cookie';
/** Browsers keep none for longer. */
const MAX_AGE = 400 * DAY;

export interface Cookie {
  key: string;
  secret: string;
}

export const noCookie = () => new Failure('not_found', 'Nothing is kept for this browser.');

/**
 * To a browser it is two cookies. The secret goes to the cookie's routes alone. The public key goes under `__Host-`,
 * which needs the whole site's path and which no sibling subdomain can set, so none can plant an account of its own.
 */
export class CookieHeaders {
  private readonly url: URL;
  private readonly isSecure: boolean;
  private readonly names: Cookie;

  constructor(operatorUrl: string, community = '') {
    this.url = new URL(operatorUrl);
    this.isSecure = this.url.protocol === 'https:';
    // Operators on one host share its cookies, whatever their ports.
    const name = `usher-${community.slice(0, 8)}`;
    const [host, secure] = this.isSecure ? ['__Host-', '__Secure-'] : ['', ''];
    this.names = { key: `${host}${name}-key`, secret: `${secure}${name}-secret` };
  }

  /** SameSite lets a sibling subdomain through, and CORS lets anyone ask. */
  requireOwnPage(headers: IncomingHttpHeaders): void {
    const site = headers['sec-fetch-site'];
    if (site === undefined ? headers.origin === this.url.origin : site === 'same-origin') return;
    throw new Failure('not_allowed', "Only the operator's own page may use its cookie.");
  }

  /** Several, if someone has planted a secret beside the real one. */
  read({ cookie = '' }: IncomingHttpHeaders): Cookie[] {
    const pairs = cookie.split(';').map((pair) => pair.trim().split('='));
    const valuesOf = (wanted: string) => pairs.flatMap(([name, value]) => (name === wanted && value ? [value] : []));
    const [key] = valuesOf(this.names.key);
    return key ? valuesOf(this.names.secret).map((secret) => ({ key, secret })) : [];
  }

  /** For `Set-Cookie`. With no cookie, they remove it. */
  setting(cookie?: Cookie): string[] {
    const terms = `Max-Age=${cookie ? MAX_AGE : 0}; HttpOnly; SameSite=Strict${this.isSecure ? '; Secure' : ''}`;
    const path = this.url.pathname.replace(/\/+$/, '') + COOKIE_ROUTE;
    return [
      `${this.names.secret}=${cookie?.secret ?? ''}; Path=${path}; ${terms}`,
      `${this.names.key}=${cookie?.key ?? ''}; Path=/; ${terms}`,
    ];
  }
}
