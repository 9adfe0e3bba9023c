import type { FastifyInstance, FastifyRequest } from 'fastify';
import { WebhookReceiver } from 'livekit-server-sdk';
import { BEARER } from '../../http/authenticator.ts';
import { type RouteContext, unlisted } from '../../http/context.ts';
import { toFailure } from '../../http/errors.ts';
import { rawBody } from '../../http/input.ts';
import { Failure } from '../../protocol/errors.ts';
import { GROUP_ROUTES } from '../../protocol/names.ts';
import type { MediaWatch } from '../../sfu/media-watch.ts';
import { TOKEN_LEEWAY_SECONDS } from '../../sfu/tokens.ts';
import type { Gate } from '../gate.ts';
import type { Parts } from '../parts.ts';
import { readGateRequest } from './gate-request.ts';

/** A webhook carries the room and a participant, whose metadata LiveKit lets grow to 512 KiB each. */
const MAX_WEBHOOK_BYTES = 1 << 20;

type RouteParts = RouteContext & Parts<'rooms' | 'reconciler' | 'tokens'> & { gate: Gate; mediaWatch: MediaWatch };

/** The routes that LiveKit and its proxy call. */
export function livekitRoutes(app: FastifyInstance, parts: RouteParts): void {
  const { settings, metrics, rooms, reconciler, tokens, gate, mediaWatch } = parts;
  const receiver = new WebhookReceiver(settings.livekitApiKey, settings.livekitApiSecret);
  const signatureOf = ({ headers }: FastifyRequest) => headers.authorization?.replace(BEARER, '');

  function refuseSignature(): never {
    metrics.webhooks.inc({ outcome: 'auth_invalid' });
    throw new Failure(
      'auth_invalid',
      "The webhook's signature is wrong. LiveKit's webhook.api_key must be LIVEKIT_API_KEY.",
    );
  }

  /** Before the body is read, so that only LiveKit can make us hold a large one. A join token signs no body. */
  async function requireSignature(request: FastifyRequest): Promise<void> {
    const signature = signatureOf(request);
    if (!signature) throw new Failure('auth_missing', "A webhook needs LiveKit's signature in Authorization.");
    if (!(await tokens.verify(signature))?.sha256) refuseSignature();
  }

  for (const route of ['/webhook', `${GROUP_ROUTES}/webhook`]) {
    app.post(
      route,
      {
        ...unlisted('livekit'),
        onRequest: requireSignature,
        bodyLimit: route === '/webhook' ? MAX_WEBHOOK_BYTES : undefined,
      },
      async (request) => {
        const event = await receiver
          .receive(rawBody(request)?.toString() ?? '', signatureOf(request), false, TOKEN_LEEWAY_SECONDS)
          .catch(refuseSignature);
        metrics.webhooks.inc({ outcome: 'accepted' });
        const address = event.room && rooms.get(event.room.name)?.address;
        if (address) mediaWatch.onWebhook(address, event);
        // The reconciler asks LiveKit how things stand, so order, repeats and losses do not matter.
        const concernsUs = event.event.startsWith('participant_') || event.event === 'room_finished';
        if (event.room && (concernsUs || !rooms.get(event.room.name))) reconciler.wake(event.room.name);
        return {};
      },
    );
  }

  app.get('/gate', unlisted('livekit'), async (request) => {
    try {
      await gate.check(readGateRequest(request.raw), request);
    } catch (error) {
      metrics.gate.inc({ outcome: toFailure(error)?.code ?? 'internal' });
      throw error;
    }
    metrics.gate.inc({ outcome: 'passed' });
    return {};
  });
}
