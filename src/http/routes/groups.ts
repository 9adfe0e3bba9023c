import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { groupAddress } from '../../access/group.ts';
import { toHttpUrl } from '../../nostr/url.ts';
import { instanceId } from '../../operator/instance.ts';
import { Failure } from '../../protocol/errors.ts';
import { GROUP_ROUTES } from '../../protocol/names.ts';
import { Done, GroupModerateRequest, GroupTokenAnswer } from '../../protocol/schemas.ts';
import type { AuthOptions } from '../authenticator.ts';
import { described, type RouteContext } from '../context.ts';
import { bodyReader } from '../input.ts';
import { measured } from './token.ts';

type GroupRoute = { Params: { group: string } };

/** The URLs that clients put these routes under, and the relay that each selects. Some keep a relay's path, some drop it. */
function relaysByBase(relayUrls: string[]): Map<string, string> {
  const bases = new Map(relayUrls.map((url) => [toHttpUrl(url), url]));
  const originOf = (url: string) => new URL(toHttpUrl(url)).origin;
  for (const url of relayUrls) {
    const isAloneOnItsHost = relayUrls.every((other) => other === url || originOf(other) !== originOf(url));
    if (isAloneOnItsHost) bases.set(originOf(url), url);
  }
  return bases;
}

export function groupRoutes(app: FastifyInstance, { operator, auth }: RouteContext): void {
  const { settings, admission, metrics } = operator;
  const bases = relaysByBase(settings.nip29Relays);
  const instance = instanceId(settings);

  function requireGroups(): void {
    if (bases.size === 0) throw new Failure('not_found', 'Group calls are not enabled here: NIP29_RELAYS is not set.');
  }

  async function identify(request: FastifyRequest<GroupRoute>, budget: AuthOptions['budget']) {
    requireGroups();
    const route = request.url;
    const { pubkey, url } = await auth.identify(request, {
      budget,
      urls: [...bases.keys()].map((base) => base + route),
    });
    const address = groupAddress(bases.get(url.slice(0, -route.length)) ?? '', request.params.group);
    request.room = address.slice(0, 400);
    return { pubkey, room: { address } };
  }

  const readModeration = bodyReader(GroupModerateRequest);
  const inPlainText = {
    default: { description: 'The cause.', content: { 'text/plain': { schema: { type: 'string' } } } },
  };
  const probe = { summary: 'NIP-29: whether this relay has calls', response: { 204: { type: 'null' } } };
  const token = described({ summary: "NIP-29: get a token for a group's call", answer: GroupTokenAnswer });
  const moderation = described({
    summary: "NIP-29: moderate a group's call",
    body: GroupModerateRequest,
    answer: Done,
  });
  for (const { schema } of [token, moderation]) Object.assign(schema.response ?? {}, inPlainText);

  app.get(GROUP_ROUTES, { schema: probe }, async (_request, reply) => {
    requireGroups();
    return reply.code(204).header('usher-instance', instance).send();
  });

  app.get<GroupRoute>(`${GROUP_ROUTES}/:group`, token, (request, reply) =>
    measured(metrics, async (): Promise<Static<typeof GroupTokenAnswer>> => {
      const answer = await admission.admit(await identify(request, 'token'));
      reply.header('cache-control', 'no-store');
      return { server_url: answer.url, participant_token: answer.token, ...answer };
    }),
  );

  app.post<GroupRoute>(`${GROUP_ROUTES}/:group/moderate`, moderation, async (request) => {
    const { pubkey, room } = await identify(request, 'other');
    const { action, identity, target, until } = readModeration(request);
    await operator.moderation.act({ by: pubkey, room, action, target: identity ?? target, until });
    return {};
  });
}
