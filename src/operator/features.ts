import type { FastifyInstance } from 'fastify';
import { HistoryKeeper } from '../calls/history/keeper.ts';
import { historyRoutes } from '../calls/history/routes.ts';
import { HISTORY_TABLES } from '../calls/history/tables.ts';
import { groupRoutes } from '../calls/routes/groups.ts';
import { livekitRoutes } from '../calls/routes/livekit.ts';
import { moderationRoutes } from '../calls/routes/moderation.ts';
import { roomRoutes } from '../calls/routes/rooms.ts';
import { tokenRoutes } from '../calls/routes/token.ts';
import { CALL_TABLES } from '../calls/tables.ts';
import { ACCESS_TABLES } from '../catalog/access-tables.ts';
import type { Feature } from '../catalog/feature.ts';
import { OPERATOR_TABLES } from '../catalog/operator-tables.ts';
import { RULES } from '../catalog/tables.ts';
import { ERASURE_TABLES } from '../community/erasure/tables.ts';
import { joinLinkRoutes } from '../community/join-link-routes.ts';
import { logRoutes } from '../community/log/routes.ts';
import { LOG_TABLES } from '../community/log/tables.ts';
import { mailRoutes } from '../community/mail/routes.ts';
import { MAIL_TABLES } from '../community/mail/tables.ts';
import { cookieRoutes } from '../community/people/cookie-routes.ts';
import { personRoutes } from '../community/people/routes.ts';
import { PEOPLE_TABLES } from '../community/people/tables.ts';
import { teamRoutes } from '../community/people/team-routes.ts';
import { relayRoutes } from '../community/relay/routes.ts';
import { memberRoutes } from '../community/routes.ts';
import { COMMUNITY_TABLES } from '../community/tables.ts';
import type { RouteContext } from '../http/context.ts';
import { recordingRoutes } from '../recording/routes.ts';
import { RECORDING_TABLES } from '../recording/tables.ts';
import type { OperatorParts } from './parts.ts';
import { probeRoutes } from './probes.ts';

interface Declaration {
  tables?: object[];
  routes?: ((app: FastifyInstance, parts: OperatorParts & RouteContext) => void)[];
  /** Gives nothing if the feature is off, and then loads no more of its code. Its tables and routes stay. */
  load(parts: OperatorParts): Feature | undefined | Promise<Feature | undefined>;
}

/** Every feature, in the order in which they start. */
export const FEATURES = Object.values<Declaration>({
  catalog: { tables: [ACCESS_TABLES, OPERATOR_TABLES], load: ({ watched }) => watched },
  // Before the calls, which must not be judged by a definition that it is about to mend.
  community: {
    tables: [COMMUNITY_TABLES, PEOPLE_TABLES, MAIL_TABLES],
    routes: [memberRoutes, joinLinkRoutes, personRoutes, teamRoutes, mailRoutes, cookieRoutes],
    async load(parts) {
      const { settings, loaded, reconciler } = parts;
      if (!settings.communitySecretKey) return undefined;
      const { HostedCommunity } = await import('../community/hosted-community.ts');
      loaded.hosted = new HostedCommunity(settings.communitySecretKey, { ...parts, lull: () => reconciler.lull() });
      return loaded.hosted;
    },
  },
  logAndErasure: {
    tables: [LOG_TABLES, ERASURE_TABLES],
    routes: [logRoutes],
    async load(parts) {
      const { hosted } = parts.loaded;
      return hosted && (await import('./log-and-erasure.ts')).loadLogAndErasure(parts, hosted);
    },
  },
  relay: {
    routes: [relayRoutes],
    async load(parts) {
      if (!parts.settings.relayUrl) return undefined;
      const { BuiltInRelay } = await import('../community/relay/relay.ts');
      parts.loaded.relay = new BuiltInRelay(parts.settings.relayUrl, {
        ...parts,
        onPresence: (event) => parts.hands.onPresence(event),
        onDrop: (reason) => parts.metrics.ownRelayDrops.inc({ reason }),
      });
      return parts.loaded.relay;
    },
  },
  replica: {
    routes: [probeRoutes],
    load({ state, catalog, writer }) {
      const announce = () => writer.note({ table: 'replica', scope: '', id: catalog.replicaId, value: true });
      return state.shared ? { onSynced: announce, tidy: announce } : undefined;
    },
  },
  calls: {
    tables: [CALL_TABLES],
    routes: [tokenRoutes, roomRoutes, moderationRoutes, groupRoutes, livekitRoutes],
    load: ({ calls }) => calls,
  },
  history: { tables: [HISTORY_TABLES], routes: [historyRoutes], load: (parts) => new HistoryKeeper(parts) },
  due: { load: ({ due }) => due },
  recordings: { tables: [RECORDING_TABLES], routes: [recordingRoutes], load: ({ library }) => library },
  captures: {
    async load(parts) {
      if (!parts.settings.recording && !parts.settings.captions) return undefined;
      const { Supervisor } = await import('../recording/supervisor.ts');
      const supervisor = new Supervisor(parts);
      parts.captures.runner = supervisor.orders;
      return supervisor;
    },
  },
});

for (const [name, rule] of FEATURES.flatMap(({ tables = [] }) => tables).flatMap(Object.entries)) RULES.set(name, rule);
