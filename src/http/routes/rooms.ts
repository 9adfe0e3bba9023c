import type { FastifyInstance } from 'fastify';
import type { Static } from 'typebox';
import { CallList, RoomDetail, RoomList, RoomPath, RoomsQuery } from '../../protocol/schemas.ts';
import { described, type RouteContext } from '../context.ts';
import { readCommunity, readRoom } from '../input.ts';

export function roomRoutes(app: FastifyInstance, { operator: { directory, history } }: RouteContext): void {
  app.get<{ Querystring: { community?: unknown } }>(
    '/rooms',
    described({ summary: "List the caller's communities and their rooms", querystring: RoomsQuery, answer: RoomList }),
    async (request, reply): Promise<Static<typeof RoomList>> => {
      reply.header('cache-control', 'no-store');
      return directory.list(request.signer.pubkey, readCommunity(request.query.community));
    },
  );

  app.get<{ Params: { room: string } }>(
    '/rooms/:room',
    described({
      summary: 'Show a room; to its moderators, also the lobby, bans and invites',
      params: RoomPath,
      answer: RoomDetail,
    }),
    async (request, reply): Promise<Static<typeof RoomDetail>> => {
      reply.header('cache-control', 'no-store');
      return directory.show(request.signer.pubkey, readRoom(request.params.room));
    },
  );

  app.get<{ Params: { room: string } }>(
    '/rooms/:room/calls',
    described({ summary: "List a room's calls and who came, for its moderators", params: RoomPath, answer: CallList }),
    async (request, reply): Promise<Static<typeof CallList>> => {
      reply.header('cache-control', 'no-store');
      return history.list(request.signer.pubkey, readRoom(request.params.room));
    },
  );
}
