import type { FastifyInstance } from 'fastify';
import type { Static } from 'typebox';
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
import { described, type RouteContext } from '../context.ts';
import { MAX_KEY_LIST_BYTES } from '../errors.ts';
import { bodyReader, readRoom } from '../input.ts';

export function moderationRoutes(app: FastifyInstance, { operator, auth }: RouteContext): void {
  const { moderation, invites, calls, directory, state } = operator;
  const budget = { budget: 'other' } as const;

  const readModeration = bodyReader(ModerateRequest);
  app.post(
    '/moderate',
    {
      ...described({ summary: 'Moderate a room', body: ModerateRequest, answer: Done }),
      bodyLimit: MAX_KEY_LIST_BYTES,
    },
    async (request) => {
      const { pubkey } = await auth.identify(request, budget);
      const body = readModeration(request);
      await moderation.act({ ...body, by: pubkey, room: readRoom(body.room) });
      return {};
    },
  );

  const readHand = bodyReader(HandRequest);
  app.post(
    '/hand',
    described({ summary: "Raise or lower one's hand", body: HandRequest, answer: Done }),
    async (request) => {
      const { pubkey } = await auth.identify(request, budget);
      const { room, raised } = readHand(request);
      await calls.hands.set(pubkey, readRoom(room), raised);
      return {};
    },
  );

  const readInvite = bodyReader(InviteRequest);
  app.post(
    '/invites',
    described({ summary: 'Make an invite for guests', body: InviteRequest, answer: InviteAnswer }),
    async (request, reply): Promise<Static<typeof InviteAnswer>> => {
      const { pubkey } = await auth.identify(request, budget);
      const { room, role = 'speaker', expires_in = DEFAULT_INVITE_SECONDS, from_start } = readInvite(request);
      reply.header('cache-control', 'no-store');
      return invites.create(pubkey, readRoom(room), role, expires_in, from_start);
    },
  );

  const readCheck = bodyReader(InviteCheck);
  app.post(
    '/invites/check',
    described({ summary: 'See where an invite leads', body: InviteCheck, answer: InviteOffer, signed: false }),
    async (request, reply): Promise<Static<typeof InviteOffer>> => {
      // Guests who come early ask again and again, and many may share an address.
      await auth.limitAddress(request, 'other');
      requireState(state);
      const { room, code } = readCheck(request);
      const offer = await invites.check(readRoom(room), code);
      reply.header('cache-control', 'no-store');
      return { ...directory.outline(offer.room), role: offer.role };
    },
  );

  app.delete<{ Params: { id: string } }>(
    '/invites/:id',
    described({ summary: 'Revoke an invite and remove its guests', answer: Done }),
    async (request) => {
      const { pubkey } = await auth.identify(request, budget);
      await invites.revoke(pubkey, request.params.id);
      return {};
    },
  );
}
