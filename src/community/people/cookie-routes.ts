import type { FastifyInstance, FastifyRequest } from 'fastify';
import { described, withBody } from '../../http/context.ts';
import * as schemas from '../../protocol/schemas.ts';
import { type CommunityRouteParts, doorway } from '../doorway.ts';
import { COOKIE_ROUTE, type Cookie, CookieHeaders, noCookie } from './cookie-headers.ts';

const { Done } = schemas;

export function cookieRoutes(app: FastifyInstance, parts: CommunityRouteParts): void {
  const { auth, settings, state } = parts;
  const { hosted, ready, access, enter } = doorway(parts);
  const headers = new CookieHeaders(settings.operatorUrl, settings.hostedCommunity);

  /** Every visitor's page asks, so one with no cookie costs nothing, and uses up nothing of their address's. */
  async function keptCookieOf(request: FastifyRequest): Promise<Cookie | undefined> {
    const { cookies } = hosted();
    headers.requireOwnPage(request.headers);
    const sent = headers.read(request.headers);
    if (sent.length === 0) return undefined;
    const kept = () => sent.find((cookie) => cookies.isKept(cookie));
    await auth.limitAddress(request, 'other', kept()?.key);
    ready();
    await state.catchUp();
    return kept();
  }

  const keep = withBody(schemas.CookieKey, {
    summary: "Keep this browser's key, encrypted under a secret that goes into a cookie. For the operator's own page",
    answer: Done,
    access,
  });
  app.post(COOKIE_ROUTE, keep, async (request, reply) => {
    headers.requireOwnPage(request.headers);
    const { key, cookies } = enter(request);
    const { secret, sealed } = keep.read(request);
    await cookies.keep(key, { secret, sealed });
    reply.header('set-cookie', headers.setting({ key, secret }));
    return {};
  });

  const find = described({
    summary: "What is kept for this browser's cookie, which it renews. For the operator's own page",
    answer: schemas.FoundCookie,
    access: 'cookie',
  });
  app.post(`${COOKIE_ROUTE}/find`, find, async (request, reply) => {
    const cookie = await keptCookieOf(request);
    if (!cookie) throw noCookie();
    const found = hosted().cookies.find(cookie);
    reply.header('set-cookie', headers.setting(cookie));
    return found;
  });

  const end = described({
    summary: "End this browser's cookie, and every copy of it. For the operator's own page",
    answer: Done,
    access: 'cookie',
  });
  app.delete(COOKIE_ROUTE, end, async (request, reply) => {
    const cookie = await keptCookieOf(request);
    if (cookie) await hosted().cookies.end(cookie);
    reply.header('set-cookie', headers.setting());
    return {};
  });
}
