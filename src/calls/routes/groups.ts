import { hash } from 'node:crypto';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { groupAddress } from '../../access/group.ts';
import { instanceId } from '../../config/instance.ts';
import { described, type RouteContext, withBody } from '../../http/context.ts';
import { tagValue } from '../../nostr/event.ts';
import { isHexKey } from '../../nostr/keys.ts';
import { normalizeRelayUrl, normalizeUrl, toHttpUrl } from '../../nostr/url.ts';
import { Failure } from '../../protocol/errors.ts';
import { GROUP_ROUTES } from '../../protocol/names.ts';
import {
  GroupModerateAnswer,
  GroupModerateRequest,
  GroupQuery,
  GroupTokenAnswer,
  PassCheck,
  PassPath,
} from '../../protocol/schemas.ts';
import { requireState } from '../../state/state.ts';
import type { Admission } from '../admission.ts';
import type { Moderation } from '../moderation.ts';
import type { PassChecker } from '../pass-check.ts';
import { tokenHooks } from './token.ts';

type GroupRoute = { Params: { group: string }; Querystring: { relay?: unknown } };
type TokenRoute = GroupRoute & { Reply: Static<typeof GroupTokenAnswer> };

const originOf = (relayUrl: string) => new URL(toHttpUrl(relayUrl)).origin;

/** By origin: the relays that are alone on their host. */
function loneRelays(relayUrls: string[]): Map<string, string> {
  const isAlone = (url: string) => relayUrls.every((other) => other === url || originOf(other) !== originOf(url));
  return new Map(relayUrls.filter(isAlone).map((url) => [originOf(url), url]));
}

/** Clients put the relay's path in front of the route, or none, or a community's. On a lone relay's host all mean it. */
function withoutPath(signed: string, lone: Map<string, string>): string {
  const routeAt = signed.indexOf(GROUP_ROUTES);
  const base = routeAt > 0 ? normalizeUrl(signed.slice(0, routeAt)) : undefined;
  const origin = base && !/[?#]/.test(signed.slice(0, routeAt)) ? new URL(base).origin : '';
  return lone.has(origin) ? origin + signed.slice(routeAt) : signed;
}

/** A session has no signed URL to say which relay is meant. */
function relayAskedFor({ query: { relay }, host }: FastifyRequest<GroupRoute>, relayUrls: string[]): string {
  const isMeant = (url: string) =>
    relay === undefined || relay === ''
      ? relayUrls.length === 1 || new URL(url).host === host
      : typeof relay === 'string' && url === normalizeRelayUrl(relay);
  const [meant, another] = relayUrls.filter(isMeant);
  if (meant && !another) return meant;
  throw new Failure('bad_request', "With a session, name the group's relay, one of NIP29_RELAYS: ?relay=<its URL>.");
}

type RouteParts = RouteContext & { admission: Admission; moderation: Moderation; callPasses: PassChecker };

export function groupRoutes(app: FastifyInstance, parts: RouteParts): void {
  const { settings, state, auth, metrics, admission, callPasses } = parts;
  const lone = loneRelays(settings.nip29Relays);
  /** The URLs that these routes may be signed under, and the relay that each selects. */
  const bases = new Map([...settings.nip29Relays.map((url) => [toHttpUrl(url), url] as const), ...lone]);
  const instance = instanceId(settings);

  function requireGroups(): void {
    if (bases.size === 0) throw new Failure('not_found', 'Group calls are not enabled here: NIP29_RELAYS is not set.');
  }

  const access = {
    requires: requireGroups,
    bases: [...bases.keys()],
    respell: (signed: string) => withoutPath(signed, lone),
  };

  function questionOf(request: FastifyRequest<GroupRoute>) {
    const { pubkey, url, tags = [] } = request.signer;
    const relayUrl = url ? bases.get(url.slice(0, -request.url.length)) : relayAskedFor(request, settings.nip29Relays);
    const address = groupAddress(relayUrl ?? '', request.params.group);
    request.room = address.slice(0, 400);
    const code = tagValue({ tags }, 'code');
    return { pubkey, room: { address }, passHash: code ? hash('sha256', code) : undefined };
  }

  const inPlainText = (description: string) => ({
    description,
    content: { 'text/plain': { schema: { type: 'string' } } },
  });
  const probe = {
    summary: 'NIP-29: whether this relay has calls',
    response: { 204: { type: 'null', description: 'It has.' }, 404: inPlainText('NIP29_RELAYS is not set.') },
  };
  const token = described({
    summary: "NIP-29: get a token for a group's call",
    querystring: GroupQuery,
    answer: GroupTokenAnswer,
    access: { ...access, budget: 'token' },
  });
  const moderation = withBody(GroupModerateRequest, {
    summary: "NIP-29: moderate a group's call",
    querystring: GroupQuery,
    answer: GroupModerateAnswer,
    access,
  });
  const passCheck = described({
    summary: 'NIP-29: check a call pass by its hash',
    params: PassPath,
    answer: PassCheck,
    access: 'link',
  });
  for (const { schema } of [token, moderation, passCheck]) {
    Object.assign(schema.response, { default: inPlainText('The cause.') });
  }

  app.get(GROUP_ROUTES, { schema: probe, config: { access: 'public' } }, async (_request, reply) => {
    requireGroups();
    return reply.code(204).header('usher-instance', instance).send();
  });

  app.get<TokenRoute>(`${GROUP_ROUTES}/:group`, { ...token, ...tokenHooks(metrics) }, async (request) => {
    const answer = await admission.admit(questionOf(request));
    return { server_url: answer.url, participant_token: answer.token, ...answer };
  });

  app.post<GroupRoute>(`${GROUP_ROUTES}/:group/moderate`, moderation, async (request) => {
    const { pubkey, room } = questionOf(request);
    const body = moderation.read(request);
    await parts.moderation.act({ ...body, by: pubkey, room, target: body.identity ?? body.target });
    return { ok: true };
  });

  app.get<{ Params: { group: string; hash: string } }>(
    `${GROUP_ROUTES}/:group/pass/:hash`,
    passCheck,
    async (request) => {
      requireGroups();
      await auth.limitAddress(request, 'token');
      requireState(state);
      const codeHash = request.params.hash.toLowerCase();
      if (!isHexKey(codeHash))
        throw new Failure('bad_request', "The hash must be the SHA-256 of the pass's code, in hex.");
      const addresses = settings.nip29Relays.map((url) => groupAddress(url, request.params.group));
      return callPasses.check(addresses, codeHash);
    },
  );
}
