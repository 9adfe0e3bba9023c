import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Static } from 'typebox';
import type { Parts } from '../calls/parts.ts';
import { instanceId } from '../config/instance.ts';
import { type RouteContext, unlisted } from '../http/context.ts';
import { Probe } from '../protocol/schemas.ts';

type Report = Static<typeof Probe>;
type RouteParts = RouteContext & Parts<'catalog' | 'relays' | 'rooms' | 'reconciler'>;

const checkOf = (reason: string | undefined) => (reason === undefined ? { ok: true } : { ok: false, reason });

/** Relays are numbered as in the settings: the probes are public, and a relay's address may be internal. */
function relayProblems({ relays, settings }: RouteParts): string | undefined {
  const problems = relays.all().flatMap(({ role, watcher: { url, problem } }) => {
    if (!problem || role === 'hint') return [];
    const [setting, urls] =
      role === 'group' ? ['NIP29_RELAYS', settings.nip29Relays] : ['NOSTR_RELAYS', settings.nostrRelays];
    return `relay ${urls.indexOf(url) + 1} of ${setting}: ${problem}`;
  });
  return problems.length > 0 ? problems.join('; ') : undefined;
}

function cacheProblem({ catalog, state }: RouteParts): string | undefined {
  if (!state.loaded) return 'the stored state has not been loaded yet';
  if (catalog.served().length > 0 || catalog.records.scopes('group').length > 0) return undefined;
  return catalog.definitions.size > 0
    ? 'no community names this operator in a "livekit" tag'
    : 'no community that names this operator, and no group with calls, has been read from a relay';
}

/** Present only when it fails. */
function takenRooms({ reconciler }: RouteParts): { rooms?: ReturnType<typeof checkOf> } {
  const { length } = reconciler.takenRooms();
  const rooms = length === 1 ? '1 room' : `${length} rooms`;
  return length > 0 ? { rooms: checkOf(`another operator has ${rooms} in LiveKit that this one must serve`) } : {};
}

/** Which part fails and why, with no secret and no address. */
async function checkParts(parts: RouteParts) {
  return {
    livekit: checkOf(await parts.reconciler.monitor.check()),
    relays: checkOf(relayProblems(parts)),
    state: checkOf(parts.state.problem),
    communities: checkOf(cacheProblem(parts)),
    ...takenRooms(parts),
  };
}

export function probeRoutes(app: FastifyInstance, parts: RouteParts): void {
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
