import type { FastifyInstance, FastifyRequest } from 'fastify';
import { described } from '../../http/context.ts';
import { Done, MailStatus } from '../../protocol/schemas.ts';
import type * as api from '../../protocol/types.ts';
import { type CommunityRouteParts, doorway } from '../doorway.ts';

export function mailRoutes(app: FastifyInstance, parts: CommunityRouteParts): void {
  const { access, enter } = doorway(parts);
  const outboxFor = (request: FastifyRequest) => {
    const { by, members, outbox } = enter(request);
    members.requireAdmin(by);
    return outbox;
  };

  const show = described({
    summary: 'Whether mail is on, and what has not been delivered',
    answer: MailStatus,
    access,
  });
  app.get('/community/mail', show, async (request): Promise<api.MailStatus> => {
    const outbox = outboxFor(request);
    return { on: outbox.isOn, ...outbox.status() };
  });

  const retry = described({ summary: 'Try again, now, all mail that has failed', answer: Done, access });
  app.post('/community/mail/retry', retry, async (request) => {
    await outboxFor(request).retry();
    return {};
  });
}
