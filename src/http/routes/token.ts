import type { FastifyInstance } from 'fastify';
import type { Static } from 'typebox';
import { endOfTurn } from '../../async/turn.ts';
import { presentInvite } from '../../calls/invites.ts';
import type { Metrics } from '../../operator/metrics.ts';
import { Done, TokenAnswer, TokenRequest } from '../../protocol/schemas.ts';
import { requireState } from '../../state/state.ts';
import { described, type RouteContext } from '../context.ts';
import { toFailure } from '../errors.ts';
import { bodyReader, readCommunity, readName, readRoom } from '../input.ts';

/** Counts and times a token request, however it ends. */
export async function measured<T>(metrics: Metrics, answer: () => Promise<T>): Promise<T> {
  const startedAt = performance.now();
  let outcome = 'issued';
  try {
    return await answer();
  } catch (error) {
    outcome = toFailure(error)?.code ?? 'internal';
    throw error;
  } finally {
    metrics.tokens.inc({ outcome });
    metrics.tokenSeconds.observe((performance.now() - startedAt) / 1000);
  }
}

export function tokenRoutes(app: FastifyInstance, { operator, auth }: RouteContext): void {
  const { admission, metrics, calls, state } = operator;
  const readBody = bodyReader(TokenRequest);

  const ask = described({ summary: 'Get a LiveKit token', body: TokenRequest, answer: TokenAnswer });
  app.post('/token', ask, async (request, reply) => {
    reply.header('cache-control', 'no-store');
    await endOfTurn();
    return measured(metrics, async (): Promise<Static<typeof TokenAnswer>> => {
      const { pubkey } = await auth.identify(request, { budget: 'token' });
      const body = readBody(request);
      const room = readRoom(body.room);
      if ('address' in room) request.room = room.address.slice(0, 400);
      const invite = body.invite === undefined ? undefined : presentInvite(body.invite);
      const question = { pubkey, room, community: readCommunity(body.community), invite, mustChoose: true };
      return await admission.admit(question, readName(body.name));
    });
  });

  const poll = described({
    summary: 'Wait up to 25 s to be let in from the lobby',
    answer: TokenAnswer,
    signed: false,
  });
  app.get<{ Params: { ticket: string } }>('/lobby/:ticket', poll, async (request, reply) => {
    const hangUp = new Promise<void>((resolve) => reply.raw.once('close', () => reply.sent || resolve()));
    await auth.limitAddress(request, 'other', calls.lobby.holderOf(request.params.ticket));
    // Another replica may have made the ticket a moment ago.
    await state.catchUp();
    const question = await calls.lobby.wait(request.params.ticket, hangUp);
    requireState(state);
    reply.header('cache-control', 'no-store');
    return measured<Static<typeof TokenAnswer>>(metrics, () => admission.admit(question));
  });

  const leave = described({ summary: 'Stop waiting in the lobby', answer: Done, signed: false });
  app.delete<{ Params: { ticket: string } }>('/lobby/:ticket', leave, async (request) => {
    await auth.limitAddress(request, 'other', calls.lobby.holderOf(request.params.ticket));
    await state.catchUp();
    requireState(state);
    await calls.lobby.leave(request.params.ticket);
    return {};
  });
}
