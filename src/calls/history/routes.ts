import type { FastifyInstance } from 'fastify';
import { described } from '../../http/context.ts';
import { readRoom } from '../../http/input.ts';
import { longList } from '../../http/long-list.ts';
import { CallList, RoomPath } from '../../protocol/schemas.ts';
import type { History } from './history.ts';

export function historyRoutes(app: FastifyInstance, { history }: { history: History }): void {
  app.get<{ Params: { room: string } }>(
    '/rooms/:room/calls',
    described({ summary: "List a room's calls and who came, for its moderators", params: RoomPath, answer: CallList }),
    async ({ signer, params }, reply) => longList(reply, 'calls', history.list(signer.pubkey, readRoom(params.room))),
  );
}
