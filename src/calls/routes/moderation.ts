import type { FastifyInstance } from 'fastify';
import type { Static } from 'typebox';
import { described, type RouteContext, withBody } from '../../http/context.ts';
import { MAX_KEY_LIST_BYTES } from '../../http/errors.ts';
import { readRoom } from '../../http/input.ts';
import {
  DEFAULT_INVITE_SECONDS,
  Done,
  HandRequest,
  InviteAnswer,
  InviteCheck,
  InviteOffer,
  InviteRequest,
  ModerateRequest,
} from '../../protocol/schemas.ts';
import { requireState } from '../../state/state.ts';
import type { Hands } from '../hands.ts';
import type { Invites } from '../invites.ts';
import type { Moderation } from '../moderation.ts';
import type { RoomDirectory } from '../room-directory.ts';

type RouteParts = RouteContext & { moderation: Moderation; invites: Invites; hands: Hands; directory: RoomDirectory };

export function moderationRoutes(app: FastifyInstance, parts: RouteParts): void {
  const { moderation, invites, hands, directory, state, auth } = parts;
  const moderate = withBody(ModerateRequest, {
    summary: 'Moderate a room',
    answer: Done,
    bodyLimit: MAX_KEY_LIST_BYTES,
  });
  app.post('/moderate', moderate, async (request) => {
    const body = moderate.read(request);
    await moderation.act({ ...body, by: request.signer.pubkey, room: readRoom(body.room) });
    return {};
  });

  const hand = withBody(HandRequest, { summary: "Raise or lower one's hand", answer: Done });
  app.post('/hand', hand, async (request) => {
    const { room, raised } = hand.read(request);
    await hands.set(request.signer.pubkey, readRoom(room), raised);
    return {};
  });

  const invite = withBody(InviteRequest, { summary: 'Make an invite for guests', answer: InviteAnswer });
  app.post('/invites', invite, async (request): Promise<Static<typeof InviteAnswer>> => {
    const { room, role = 'speaker', expires_in = DEFAULT_INVITE_SECONDS, from_start } = invite.read(request);
    return invites.create(request.signer.pubkey, readRoom(room), role, expires_in, from_start);
  });

  const check = withBody(InviteCheck, { summary: 'See where an invite leads', answer: InviteOffer, access: 'link' });
  app.post('/invites/check', check, async (request): Promise<Static<typeof InviteOffer>> => {
    // Guests who come early ask again and again, and many may share an address.
    await auth.limitAddress(request, 'other');
    requireState(state);
    const { room, code } = check.read(request);
    const offer = await invites.check(readRoom(room), code);
    return { ...directory.outline(offer.room), role: offer.role };
  });

  const revoke = described({ summary: 'Revoke an invite and remove its guests', answer: Done });
  app.delete<{ Params: { id: string } }>('/invites/:id', revoke, async (request) => {
    await invites.revoke(request.signer.pubkey, request.params.id);
    return {};
  });
}
