import type { FastifyInstance, FastifyRequest } from 'fastify';
import { described, withBody } from '../http/context.ts';
import { isLarge, queryReader, readName } from '../http/input.ts';
import * as schemas from '../protocol/schemas.ts';
import { type CommunityRouteParts, doorway } from './doorway.ts';
import { readEmail } from './people/details.ts';

const { Done } = schemas;
/** Over 800 bytes a person. */
const MAX_BATCH_BYTES = 4 << 20;
/** A person is an object, three fields and an array, and may have a few fields that are not read. */
const MAX_BATCH_PARTS = 10 * schemas.MAX_PEOPLE_IN_BATCH;

export function joinLinkRoutes(app: FastifyInstance, parts: CommunityRouteParts): void {
  const { auth } = parts;
  const { hosted, access, ready, enter } = doorway(parts);

  const join = withBody(schemas.JoinRequest, {
    summary: "Join with a link's code, or sign this key in as a member",
    answer: schemas.JoinAnswer,
    access,
  });
  app.post('/members/join', join, async (request) => {
    const { invites, signInLinks, devices } = ready();
    const { pubkey } = request.signer;
    const { code, name, label, language } = join.read(request);
    const link = signInLinks.find(code);
    if (link) return signInLinks.use(link, pubkey, readName(label));
    return invites.join(devices.signedInAs(pubkey), code, readName(name), {
      key: pubkey,
      label: readName(label),
      language,
    });
  });

  const invite = withBody(schemas.MemberInviteRequest, {
    summary: 'Make a join link',
    answer: schemas.InviteAnswer,
    access,
  });
  app.post('/member-invites', invite, async (request) => {
    const { by, invites } = enter(request);
    const body = invite.read(request);
    const email = body.email && readEmail(body.email);
    return invites.create(by, { ...body, email, name: readName(body.name) ?? body.name });
  });

  /** A large body is not even received, unless an admin sends it. */
  async function onRequest(request: FastifyRequest): Promise<void> {
    if (!isLarge(request)) return;
    const { members, devices } = ready();
    members.requireAdmin(devices.signedInAs(await auth.senderOf(request)));
  }

  const batch = withBody(schemas.InviteBatch, {
    summary: 'Make a personal link for each of many people',
    answer: schemas.InviteBatchAnswer,
    bodyLimit: MAX_BATCH_BYTES,
    maxJsonParts: MAX_BATCH_PARTS,
    access,
  });
  app.post('/member-invites/batch', { ...batch, onRequest }, async (request) => {
    const { by, members, invites } = enter(request);
    members.requireAdmin(by);
    return invites.personal.inviteMany(by, batch.read(request));
  });

  const renew = withBody(schemas.InviteRenewal, {
    summary: 'Replace personal links with new ones',
    answer: schemas.InviteBatchAnswer,
    access,
  });
  app.post('/member-invites/renew', renew, async (request) => {
    const { by, invites } = enter(request);
    return invites.personal.renew(by, renew.read(request));
  });

  const readQuery = queryReader(schemas.InvitedQuery);
  const invited = described({
    summary: 'Those who were invited by name, and have not joined',
    querystring: schemas.InvitedQuery,
    answer: schemas.InvitedPage,
    access,
  });
  app.get('/member-invites', invited, async (request) => {
    const { by, invites } = enter(request);
    return invites.invited.page(by, readQuery(request) ?? {});
  });

  const check = withBody(schemas.MemberInviteCheck, {
    summary: 'What a join link offers, without using it',
    answer: schemas.MemberInviteOffer,
    access: 'link',
  });
  app.post('/member-invites/check', check, async (request) => {
    hosted();
    await auth.limitAddress(request, 'token');
    const { invites, signInLinks } = ready();
    const { code } = check.read(request);
    const link = signInLinks.find(code);
    return link ? signInLinks.check(link) : invites.check(code);
  });

  const ownCheck = withBody(schemas.MemberInviteCheck, {
    summary: 'What a join link offers the caller, without using it',
    answer: schemas.MemberInviteOffer,
    access,
  });
  app.post('/members/join/check', ownCheck, async (request) => {
    const { invites, signInLinks, devices } = ready();
    const { pubkey } = request.signer;
    const { code } = ownCheck.read(request);
    const link = signInLinks.find(code);
    return link ? signInLinks.check(link, pubkey) : invites.checkFor(devices.signedInAs(pubkey), code);
  });

  const revoke = described({ summary: 'Revoke a join link. Those who joined stay', answer: Done, access });
  app.delete<{ Params: { id: string } }>('/member-invites/:id', revoke, async (request) => {
    const { by, invites } = enter(request);
    await invites.revoke(by, request.params.id);
    return {};
  });
}
