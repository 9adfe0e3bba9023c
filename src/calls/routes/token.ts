import type { FastifyInstance, FastifyRequest, RouteShorthandOptions } from 'fastify';
import type { Static } from 'typebox';
import { endOfTurn } from '../../async/turn.ts';
import { described, type RouteContext, withBody } from '../../http/context.ts';
import { toFailure } from '../../http/errors.ts';
import { readCommunity, readName, readRoom } from '../../http/input.ts';
import type { Metrics } from '../../http/metrics.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Done, SessionAnswer, TokenAnswer, TokenRequest } from '../../protocol/schemas.ts';
import { requireState } from '../../state/state.ts';
import type { Admission } from '../admission.ts';
import { presentInvite } from '../invites.ts';
import type { Lobby } from '../lobby.ts';

type PollRoute = { Params: { ticket: string }; Reply: Static<typeof TokenAnswer> };

/** Hooks that count and time a token request, however it ends. */
function measuring(metrics: Metrics): RouteShorthandOptions {
  function count({ askedAt }: FastifyRequest, outcome: string): void {
    if (askedAt === undefined) return;
    metrics.tokens.inc({ outcome });
    metrics.tokenSeconds.observe((performance.now() - askedAt) / 1000);
  }
  return {
    onError: async (request, _reply, error) => count(request, toFailure(error)?.code ?? 'internal'),
    preSerialization(request, reply, answer, done) {
      if (reply.statusCode === 200) count(request, 'issued');
      done(null, answer);
    },
  };
}

/** The same, for requests that are gathered before their signatures are checked. */
export function tokenHooks(metrics: Metrics): RouteShorthandOptions {
  async function preValidation(request: FastifyRequest): Promise<void> {
    await endOfTurn();
    request.askedAt = performance.now();
  }
  return { ...measuring(metrics), preValidation };
}

type RouteParts = RouteContext & { admission: Admission; lobby: Lobby };

export function tokenRoutes(app: FastifyInstance, { admission, lobby, metrics, state, auth }: RouteParts): void {
  const access = { budget: 'token' } as const;
  const ask = withBody(TokenRequest, { summary: 'Get a LiveKit token', answer: TokenAnswer, access });
  app.post('/token', { ...ask, ...tokenHooks(metrics) }, (request): Promise<Static<typeof TokenAnswer>> => {
    const { pubkey } = request.signer;
    const body = ask.read(request);
    const room = readRoom(body.room);
    if ('address' in room) request.room = room.address.slice(0, 400);
    const invite = body.invite === undefined ? undefined : presentInvite(body.invite);
    const question = { pubkey, room, community: readCommunity(body.community), invite, mustChoose: true };
    return admission.admit(question, readName(body.name));
  });

  const summary = 'Get a session, to send as a Bearer token in place of a signature';
  const session = described({ summary, answer: SessionAnswer, access: { mustSign: true } });
  app.post('/session', session, async ({ signer }) => auth.sessions.issue(signer.pubkey, nowSeconds()));

  const poll = described({
    summary: 'Wait up to 25 s to be let in from the lobby',
    answer: TokenAnswer,
    access: 'ticket',
  });
  app.get<PollRoute>('/lobby/:ticket', { ...poll, ...measuring(metrics) }, async (request, reply) => {
    const hangUp = new Promise<void>((resolve) => reply.raw.once('close', () => reply.sent || resolve()));
    await auth.limitAddress(request, 'other', lobby.pubkeyOf(request.params.ticket));
    // Another replica may have made the ticket a moment ago.
    await state.catchUp();
    const question = await lobby.wait(request.params.ticket, hangUp);
    requireState(state);
    request.askedAt = performance.now();
    return admission.admit(question);
  });

  const leave = described({ summary: 'Stop waiting in the lobby', answer: Done, access: 'ticket' });
  app.delete<{ Params: { ticket: string } }>('/lobby/:ticket', leave, async (request) => {
    await auth.limitAddress(request, 'other', lobby.pubkeyOf(request.params.ticket));
    await state.catchUp();
    requireState(state);
    await lobby.leave(request.params.ticket);
    return {};
  });
}
