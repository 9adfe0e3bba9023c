import type { FastifyInstance } from 'fastify';
import type { Static } from 'typebox';
import { CallList, RoomDetail, RoomList, RoomPath, RoomsQuery } from '../../protocol/schemas.ts';
import { described, type RouteContext } from '../context.ts';
import { readCommunity, readRoom } from '../input.ts';
import { longList } from '../long-list.ts';

type RoomRoute = { Params: { room: string } };

export function roomRoutes(app: FastifyInstance, { operator: { directory, history } }: RouteContext): void {
  app.get<{ Querystring: { community?: unknown }; Reply: Static<typeof RoomList> }>(
    '/rooms',
    described({ summary: "List the caller's communities and their rooms", querystring: RoomsQuery, answer: RoomList }),
    async ({ signer, query }) => directory.list(signer.pubkey, readCommunity(query.community)),
  );

  const summary = 'Show a room; to its moderators, also the lobby, bans and invites';
  app.get<RoomRoute & { Reply: Static<typeof RoomDetail> }>(
    '/rooms/:room',
    described({ summary, params: RoomPath, answer: RoomDetail }),
    async ({ signer, params }) => directory.show(signer.pubkey, readRoom(params.room)),
  );

  app.get<RoomRoute>(
    '/rooms/:room/calls',
    described({ summary: "List a room's calls and who came, for its moderators", params: RoomPath, answer: CallList }),
    async ({ signer, params }, reply) => longList(reply, 'calls', history.list(signer.pubkey, readRoom(params.room))),
  );
}
