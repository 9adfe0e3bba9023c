import type { FastifyInstance } from 'fastify';
import { described, withBody } from '../http/context.ts';
import { readName } from '../http/input.ts';
import * as schemas from '../protocol/schemas.ts';
import { type CommunityRouteParts, doorway } from './doorway.ts';

const { Done } = schemas;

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
    const { code, name, label } = join.read(request);
    const link = signInLinks.find(code);
    if (link) return signInLinks.use(link, pubkey, readName(label));
    return invites.join(devices.signedInAs(pubkey), code, readName(name));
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
