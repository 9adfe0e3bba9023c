import type { FastifyInstance } from 'fastify';
import type { Static } from 'typebox';
import { described } from '../../http/context.ts';
import { readCommunity, readRoom } from '../../http/input.ts';
import { RoomDetail, RoomEvent, RoomList, RoomPath, RoomsQuery } from '../../protocol/schemas.ts';
import type { RoomDirectory } from '../room-directory.ts';

type RoomRoute = { Params: { room: string } };

export function roomRoutes(app: FastifyInstance, { directory }: { directory: RoomDirectory }): void {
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

  app.get<RoomRoute & { Reply: Static<typeof RoomEvent> }>(
    '/rooms/:room/event',
    described({ summary: "Show a room's event, to those who may edit it", params: RoomPath, answer: RoomEvent }),
    async ({ signer, params }) => ({ event: await directory.eventOf(signer.pubkey, readRoom(params.room)) }),
  );
}
