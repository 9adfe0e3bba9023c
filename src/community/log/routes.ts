import type { FastifyInstance } from 'fastify';
import { described } from '../../http/context.ts';
import { queryReader } from '../../http/input.ts';
import { Failure } from '../../protocol/errors.ts';
import { LogPage, LogQuery } from '../../protocol/schemas.ts';
import { type CommunityRouteParts, doorway } from '../doorway.ts';
import { isLogId } from './entries.ts';
import type { LogKeeper } from './log-keeper.ts';

export function logRoutes(app: FastifyInstance, parts: CommunityRouteParts & { loaded: { log?: LogKeeper } }): void {
  const { access, enter } = doorway(parts);
  const readQuery = queryReader(LogQuery);
  const read = described({
    summary: 'Who did what to whom in the hosted community, the newest first',
    querystring: LogQuery,
    answer: LogPage,
    access,
  });
  app.get('/community/log', read, async (request) => {
    const { by, members } = enter(request);
    members.requireAdmin(by);
    const before = readQuery(request)?.before || undefined;
    if (before && !isLogId(before)) throw new Failure('bad_request', '"before" must be the "next" of a page.');
    return parts.loaded.log?.page(before);
  });
}
