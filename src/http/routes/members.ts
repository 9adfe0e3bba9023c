import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { MemberDirectory } from '../../community/member-directory.ts';
import { parsePublicKey } from '../../nostr/keys.ts';
import { Failure } from '../../protocol/errors.ts';
import * as schemas from '../../protocol/schemas.ts';
import type { MemberList, MemberPage } from '../../protocol/types.ts';
import { requireState } from '../../state/state.ts';
import { described, type RouteContext } from '../context.ts';
import { MAX_KEY_LIST_BYTES } from '../errors.ts';
import { bodyReader, notAKey, queryReader, readName } from '../input.ts';

const { Done } = schemas;
const NO_STORE = ['cache-control', 'no-store'] as const;

function readKey(text: string, secretKey: Uint8Array | undefined): string {
  const key = parsePublicKey(text);
  if (!key) throw notAKey('What names a member');
  // A secret key in hex looks just like a public one, and the lists are published.
  if (secretKey && Buffer.from(key, 'hex').equals(secretKey)) {
    throw new Failure('bad_request', "That is the community's secret key. Give the person's npub.");
  }
  return key;
}

export function memberRoutes(app: FastifyInstance, { operator, auth }: RouteContext): void {
  const { communitySecretKey } = operator.settings;
  const hosted = () => {
    if (operator.hosted) return operator.hosted;
    throw new Failure('not_found', 'This operator hosts no community. Its admin can set COMMUNITY_SECRET_KEY.');
  };
  const enter = async (request: FastifyRequest) => {
    const { members, invites } = hosted();
    const { pubkey: by } = await auth.identify(request, { budget: 'other' });
    requireState(operator.state);
    return { by, members, invites };
  };

  let directory: Promise<MemberDirectory> | undefined;
  /** Loaded only where a community is hosted. */
  const openDirectory = async () => {
    const { members, publisher } = hosted();
    const { MemberDirectory } = await import('../../community/member-directory.ts');
    return new MemberDirectory({ catalog: operator.watched.catalog, members, events: publisher.events });
  };

  const readQuery = queryReader(schemas.MemberQuery);
  app.get(
    '/members',
    described({
      summary: "The hosted community's members: all of them, or with any parameter a page",
      querystring: schemas.MemberQuery,
      answer: schemas.MemberListOrPage,
    }),
    async (request, reply): Promise<MemberList | MemberPage> => {
      const { by, members, invites } = await enter(request);
      members.requireMember(by);
      const query = readQuery(request);
      directory ??= openDirectory();
      const found = query ? await (await directory).page(by, query) : { members: (await directory).all(by) };
      reply.header(...NO_STORE);
      const answer = { community: members.community, ...found };
      return members.isAdmin(by) ? { ...answer, requests: members.requests(), invites: invites.list() } : answer;
    },
  );

  const readLookup = bodyReader(schemas.MemberLookup);
  app.post(
    '/members/look-up',
    {
      ...described({
        summary: 'The names and ranks of some keys',
        body: schemas.MemberLookup,
        answer: schemas.MemberLookupAnswer,
      }),
      bodyLimit: MAX_KEY_LIST_BYTES,
    },
    async (request) => {
      const { by, members } = await enter(request);
      members.requireMember(by);
      const keys = readLookup(request).keys.map((key) => readKey(key, communitySecretKey));
      return { members: members.among(keys), waiting: members.isAdmin(by) ? members.requests().length : undefined };
    },
  );

  const readPasskey = bodyReader(schemas.PasskeyRequest);
  app.post(
    '/members/passkeys',
    described({ summary: "Keep one's key, encrypted under a passkey", body: schemas.PasskeyRequest, answer: Done }),
    async (request) => {
      const { by } = await enter(request);
      await hosted().passkeys.keep(by, readPasskey(request));
      return {};
    },
  );

  const readPasskeyQuery = bodyReader(schemas.PasskeyQuery);
  app.post(
    '/members/passkeys/find',
    described({
      summary: 'The encrypted key that is kept for a passkey',
      body: schemas.PasskeyQuery,
      answer: schemas.PasskeyAnswer,
      signed: false,
    }),
    async (request, reply) => {
      const { passkeys } = hosted();
      const query = readPasskeyQuery(request);
      await auth.limitAddress(request, 'token', passkeys.holderOf(query));
      requireState(operator.state);
      reply.header(...NO_STORE);
      return passkeys.find(query);
    },
  );

  const readMember = bodyReader(schemas.MemberRequest);
  app.post(
    '/members',
    described({ summary: 'Add a member, or change their rank or name', body: schemas.MemberRequest, answer: Done }),
    async (request) => {
      const { by, members } = await enter(request);
      const body = readMember(request);
      const change = { ...body, pubkey: readKey(body.pubkey, communitySecretKey), name: readName(body.name) };
      if (body.waiting && body.admin) throw new Failure('bad_request', 'Give "waiting" or "admin", and not both.');
      await (body.waiting ? members.reopenRequest(by, change) : members.put(by, change));
      return {};
    },
  );

  const readRemoval = queryReader(schemas.MemberRemovalQuery);
  app.delete<{ Params: { key: string } }>(
    '/members/:key',
    described({
      summary: 'Remove a member, leave, or decline a request to join',
      params: schemas.MemberPath,
      querystring: schemas.MemberRemovalQuery,
      answer: Done,
    }),
    async (request) => {
      const { by, members } = await enter(request);
      await members.remove(by, readKey(request.params.key, communitySecretKey), readRemoval(request)?.expect);
      return {};
    },
  );

  const readOwnName = bodyReader(schemas.MemberNameRequest);
  app.post(
    '/members/name',
    described({ summary: "Set or clear one's own name", body: schemas.MemberNameRequest, answer: Done }),
    async (request) => {
      const { by, members } = await enter(request);
      await members.rename(by, readName(readOwnName(request).name) ?? null);
      return {};
    },
  );

  const readJoin = bodyReader(schemas.JoinRequest);
  app.post(
    '/members/join',
    described({ summary: "Join with a link's code", body: schemas.JoinRequest, answer: schemas.JoinAnswer }),
    async (request) => {
      const { by, invites } = await enter(request);
      const { code, name } = readJoin(request);
      return invites.join(by, code, readName(name));
    },
  );

  const readInvite = bodyReader(schemas.MemberInviteRequest);
  app.post(
    '/member-invites',
    described({ summary: 'Make a join link', body: schemas.MemberInviteRequest, answer: schemas.InviteAnswer }),
    async (request, reply) => {
      const { by, invites } = await enter(request);
      reply.header(...NO_STORE);
      return invites.create(by, readInvite(request));
    },
  );

  const readCheck = bodyReader(schemas.MemberInviteCheck);
  app.post(
    '/member-invites/check',
    described({
      summary: 'What a join link offers, without using it',
      body: schemas.MemberInviteCheck,
      answer: schemas.MemberInviteOffer,
      signed: false,
    }),
    async (request, reply) => {
      const { invites } = hosted();
      await auth.limitAddress(request, 'token');
      requireState(operator.state);
      reply.header(...NO_STORE);
      return invites.check(readCheck(request).code);
    },
  );

  app.post(
    '/members/join/check',
    described({
      summary: 'What a join link offers the caller, without using it',
      body: schemas.MemberInviteCheck,
      answer: schemas.MemberInviteOffer,
    }),
    async (request, reply) => {
      const { by, invites } = await enter(request);
      reply.header(...NO_STORE);
      return invites.checkFor(by, readCheck(request).code);
    },
  );

  app.delete<{ Params: { id: string } }>(
    '/member-invites/:id',
    described({ summary: 'Revoke a join link. Those who joined stay', answer: Done }),
    async (request) => {
      const { by, invites } = await enter(request);
      await invites.revoke(by, request.params.id);
      return {};
    },
  );
}
