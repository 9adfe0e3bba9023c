import type { FastifyInstance, FastifyRequest } from 'fastify';
import { described, type RouteContext, withBody } from '../http/context.ts';
import { MAX_KEY_LIST_BYTES } from '../http/errors.ts';
import { notAKey, queryReader, readName } from '../http/input.ts';
import { parsePublicKey } from '../nostr/keys.ts';
import { Failure } from '../protocol/errors.ts';
import * as schemas from '../protocol/schemas.ts';
import type { MemberList, MemberPage } from '../protocol/types.ts';
import { requireState } from '../state/state.ts';
import type { HostedCommunity } from './hosted-community.ts';

const { Done } = schemas;

function readKey(text: string, secretKey: Uint8Array | undefined): string {
  const key = parsePublicKey(text);
  if (!key) throw notAKey('What names a member');
  // A secret key in hex looks just like a public one, and the lists are published.
  if (secretKey && Buffer.from(key, 'hex').equals(secretKey)) {
    throw new Failure('bad_request', "That is the community's secret key. Give the person's npub.");
  }
  return key;
}

type RouteParts = RouteContext & { loaded: { hosted?: HostedCommunity } };

export function memberRoutes(app: FastifyInstance, { settings, state, auth, loaded }: RouteParts): void {
  const { communitySecretKey } = settings;
  const hosted = () => {
    if (loaded.hosted) return loaded.hosted;
    throw new Failure('not_found', 'This operator hosts no community. Its admin can set COMMUNITY_SECRET_KEY.');
  };
  const access = { requires: hosted };
  const enter = ({ signer }: FastifyRequest) => {
    const { members, invites } = hosted();
    requireState(state);
    return { by: signer.pubkey, members, invites };
  };

  const readQuery = queryReader(schemas.MemberQuery);
  const list = described({
    summary: "The hosted community's members: all of them, or with any parameter a page",
    querystring: schemas.MemberQuery,
    answer: schemas.MemberListOrPage,
    access,
  });
  app.get('/members', list, async (request): Promise<MemberList | MemberPage> => {
    const { by, members, invites } = enter(request);
    members.requireMember(by);
    const query = readQuery(request);
    const { directory } = hosted();
    const found = query ? await directory.page(by, query) : { members: directory.all(by) };
    const answer = { community: members.community, ...found };
    return members.isAdmin(by) ? { ...answer, requests: members.requests(), invites: invites.list() } : answer;
  });

  const lookUp = withBody(schemas.MemberLookup, {
    summary: 'The names and ranks of some keys',
    answer: schemas.MemberLookupAnswer,
    bodyLimit: MAX_KEY_LIST_BYTES,
    access,
  });
  app.post('/members/look-up', lookUp, async (request) => {
    const { by, members } = enter(request);
    members.requireMember(by);
    const keys = lookUp.read(request).keys.map((key) => readKey(key, communitySecretKey));
    return { members: members.among(keys), waiting: members.isAdmin(by) ? members.requests().length : undefined };
  });

  const keep = withBody(schemas.PasskeyRequest, {
    summary: "Keep one's key, encrypted under a passkey",
    answer: Done,
    access,
  });
  app.post('/members/passkeys', keep, async (request) => {
    const { by } = enter(request);
    await hosted().passkeys.keep(by, keep.read(request));
    return {};
  });

  const find = withBody(schemas.PasskeyQuery, {
    summary: 'The encrypted key that is kept for a passkey',
    answer: schemas.PasskeyAnswer,
    access: 'passkey',
  });
  app.post('/members/passkeys/find', find, async (request) => {
    const { passkeys } = hosted();
    const query = find.read(request);
    await auth.limitAddress(request, 'token', passkeys.pubkeyOf(query));
    requireState(state);
    return passkeys.find(query);
  });

  const put = withBody(schemas.MemberRequest, {
    summary: 'Add a member, or change their rank or name',
    answer: Done,
    access,
  });
  app.post('/members', put, async (request) => {
    const { by, members } = enter(request);
    const body = put.read(request);
    const change = { ...body, pubkey: readKey(body.pubkey, communitySecretKey), name: readName(body.name) };
    if (body.waiting && body.admin) throw new Failure('bad_request', 'Give "waiting" or "admin", and not both.');
    await (body.waiting ? members.reopenRequest(by, change) : members.put(by, change));
    return {};
  });

  const readRemoval = queryReader(schemas.MemberRemovalQuery);
  const remove = described({
    summary: 'Remove a member, leave, or decline a request to join',
    params: schemas.MemberPath,
    querystring: schemas.MemberRemovalQuery,
    answer: Done,
    access,
  });
  app.delete<{ Params: { key: string } }>('/members/:key', remove, async (request) => {
    const { by, members } = enter(request);
    await members.remove(by, readKey(request.params.key, communitySecretKey), readRemoval(request)?.expect);
    return {};
  });

  const rename = withBody(schemas.MemberNameRequest, { summary: "Set or clear one's own name", answer: Done, access });
  app.post('/members/name', rename, async (request) => {
    const { by, members } = enter(request);
    await members.rename(by, readName(rename.read(request).name) ?? null);
    return {};
  });

  const join = withBody(schemas.JoinRequest, {
    summary: "Join with a link's code",
    answer: schemas.JoinAnswer,
    access,
  });
  app.post('/members/join', join, async (request) => {
    const { by, invites } = enter(request);
    const { code, name } = join.read(request);
    return invites.join(by, code, readName(name));
  });

  const invite = withBody(schemas.MemberInviteRequest, {
    summary: 'Make a join link',
    answer: schemas.InviteAnswer,
    access,
  });
  app.post('/member-invites', invite, async (request) => {
    const { by, invites } = enter(request);
    return invites.create(by, invite.read(request));
  });

  const check = withBody(schemas.MemberInviteCheck, {
    summary: 'What a join link offers, without using it',
    answer: schemas.MemberInviteOffer,
    access: 'link',
  });
  app.post('/member-invites/check', check, async (request) => {
    const { invites } = hosted();
    await auth.limitAddress(request, 'token');
    requireState(state);
    return invites.check(check.read(request).code);
  });

  const ownCheck = withBody(schemas.MemberInviteCheck, {
    summary: 'What a join link offers the caller, without using it',
    answer: schemas.MemberInviteOffer,
    access,
  });
  app.post('/members/join/check', ownCheck, async (request) => {
    const { by, invites } = enter(request);
    return invites.checkFor(by, ownCheck.read(request).code);
  });

  const revoke = described({ summary: 'Revoke a join link. Those who joined stay', answer: Done, access });
  app.delete<{ Params: { id: string } }>('/member-invites/:id', revoke, async (request) => {
    const { by, invites } = enter(request);
    await invites.revoke(by, request.params.id);
    return {};
  });
}
