import type { FastifyInstance } from 'fastify';
import { described, withBody } from '../http/context.ts';
import { MAX_KEY_LIST_BYTES } from '../http/errors.ts';
import { queryReader, readName } from '../http/input.ts';
import { Failure } from '../protocol/errors.ts';
import * as schemas from '../protocol/schemas.ts';
import type { MemberList, MemberPage } from '../protocol/types.ts';
import { requireState } from '../state/state.ts';
import { type CommunityRouteParts, doorway } from './doorway.ts';

const { Done } = schemas;

/** A link that is gone is no error, so a garbled id must not pass for one. */
function readLinkIds(list = ''): string[] {
  const ids = list.split(',').filter(Boolean);
  if (ids.every((id) => /^[0-9a-f]{16}$/.test(id))) return ids;
  throw new Failure('bad_request', '"revoke" takes the ids of links, 16 hex digits each, with commas between.');
}

export function memberRoutes(app: FastifyInstance, parts: CommunityRouteParts): void {
  const { state, auth } = parts;
  const { hosted, access, enter, readKey, readPerson } = doorway(parts);

  const readQuery = queryReader(schemas.MemberQuery);
  const list = described({
    summary: "The hosted community's members: all of them, or with any parameter a page",
    querystring: schemas.MemberQuery,
    answer: schemas.MemberListOrPage,
    access,
  });
  app.get('/members', list, async (request): Promise<MemberList | MemberPage> => {
    const { by, members, invites, lookAlikes } = enter(request);
    members.requireMember(by);
    const query = readQuery(request);
    const { directory } = hosted();
    const found = query ? await directory.page(by, query) : { members: await directory.all(by) };
    const answer = { community: members.community, ...found, members: found.members.map(lookAlikes.marked) };
    if (!members.isAdmin(by)) return answer;
    const mostPersonal = query && (query.limit ?? schemas.DEFAULT_MEMBER_PAGE);
    return { ...answer, requests: members.requests().map(lookAlikes.warned), invites: invites.list(mostPersonal) };
  });

  const lookUp = withBody(schemas.MemberLookup, {
    summary: 'The names and ranks of some keys',
    answer: schemas.MemberLookupAnswer,
    bodyLimit: MAX_KEY_LIST_BYTES,
    access,
  });
  app.post('/members/look-up', lookUp, async (request) => {
    const { by, members, lookAlikes } = enter(request);
    members.requireMember(by);
    const { keys, named } = lookUp.read(request);
    return {
      members: members.lookUp(keys.map((key) => readKey(key))).map(lookAlikes.marked),
      alike: named && lookAlikes.namesakesOf(named),
      waiting: members.isAdmin(by) ? members.requests().length : undefined,
    };
  });

  const keep = withBody(schemas.PasskeyRequest, {
    summary: "Keep one's key, encrypted under a passkey",
    answer: Done,
    access,
  });
  app.post('/members/passkeys', keep, async (request) => {
    const { key, passkeys } = enter(request);
    await passkeys.keep(key, keep.read(request));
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
    summary: 'Add a member, or change their rank, name, address or teams',
    answer: Done,
    bodyLimit: MAX_KEY_LIST_BYTES,
    access,
  });
  app.post('/members', put, async (request) => {
    const { by, members } = enter(request);
    const body = put.read(request);
    const change = { ...body, pubkey: readPerson(body.pubkey), name: readName(body.name) };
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
    const { by, removals } = enter(request);
    const person = readPerson(request.params.key);
    const { expect, revoke, erase } = readRemoval(request) ?? {};
    const eraser = erase === '1' || erase === 'true' ? parts.loaded.eraser : undefined;
    const terms = { expect, revoke: readLinkIds(revoke) };
    if (eraser) await eraser.erase(by, person, (alongside) => removals.remove(by, person, { ...terms, alongside }));
    else await removals.remove(by, person, terms);
    return {};
  });

  const ways = described({
    summary: 'The links by which a member could come back under another key',
    params: schemas.MemberPath,
    answer: schemas.WaysBack,
    access,
  });
  app.get<{ Params: { key: string } }>('/members/:key/ways-back', ways, async (request) => {
    const { by, waysBack } = enter(request);
    return { links: waysBack.of(by, readPerson(request.params.key)) };
  });

  const rename = withBody(schemas.MemberNameRequest, { summary: "Set or clear one's own name", answer: Done, access });
  app.post('/members/name', rename, async (request) => {
    const { by, members } = enter(request);
    await members.rename(by, readName(rename.read(request).name) ?? null);
    return {};
  });
}
