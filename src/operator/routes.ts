import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Static } from 'typebox';
import { instanceId } from '../config/instance.ts';
import { type RouteContext, unlisted } from '../http/context.ts';
import { Probe } from '../protocol/schemas.ts';
import { type Checked, checkParts } from './health.ts';

type Report = Static<typeof Probe>;

export function probeRoutes(app: FastifyInstance, parts: RouteContext & Checked): void {
  const headers = { 'cache-control': 'no-store', 'usher-instance': instanceId(parts.settings) };
  const config = { access: 'public' } as const;
  const describe = (summary: string) => ({ config, schema: { summary, response: { 200: Probe, 503: Probe } } });
  const report = (reply: FastifyReply, ok: boolean, checks: Report['checks']): Report => {
    reply.code(ok ? 200 : 503).headers(headers);
    return { status: ok ? 'ok' : 'failing', checks };
  };

  app.get('/live', describe('200 while the process runs'), async (_request, reply) => report(reply, true, {}));

  app.get('/health', describe('200 while LiveKit answers and accepts our key'), async (_request, reply) => {
    const checks = await checkParts(parts);
    return report(reply, checks.livekit.ok, checks);
  });

  app.get('/ready', describe('200 when healthy and a community or group is known'), async (_request, reply) => {
    const checks = await checkParts(parts);
    // One room that is taken is no reason to send everybody else away.
    const hasNoRoom = checks.rooms !== undefined && [...parts.rooms.ours()].length === 0;
    return report(reply, checks.livekit.ok && checks.communities.ok && !hasNoRoom, checks);
  });

  const { registry } = parts.metrics;
  app.get('/metrics', unlisted('public'), (_request, reply) => {
    reply.type(registry.contentType);
    return registry.metrics();
  });
}
