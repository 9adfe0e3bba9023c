import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import type { Follower } from '../catalog/followers.ts';
import { loadSettings, SettingsError } from '../config/load.ts';
import type { Settings } from '../config/settings.ts';
import { limitConnections } from '../http/connection-limit.ts';
import { sizeOf } from '../nostr/event.ts';
import { schnorr } from '../nostr/schnorr.ts';
import { buildApp } from '../operator/app.ts';
import { Operator } from '../operator/operator.ts';
import { openState } from '../state/open.ts';
import { StateUnusable } from '../state/state.ts';
import { HeapBursts } from './lean-heap.ts';
import { openLog } from './log-output.ts';
import { trimMallocRegularly } from './trim-malloc.ts';

/** Requests still open this long after a signal are cut off, well before Docker's own ten seconds. */
const SHUTDOWN_GRACE_MS = 4000;
const LONG_LIST_BYTES = 100_000;

class ListenError extends Error {}

const errorCode = (error: unknown) => (error instanceof Error && 'code' in error ? String(error.code) : 'unknown');

async function listen(app: FastifyInstance, { host, port }: Settings['listen']): Promise<void> {
  try {
    await app.listen({ host: host ?? '::', port }).catch((error) => {
      // A machine with IPv6 turned off.
      if (host || !['EAFNOSUPPORT', 'EADDRNOTAVAIL'].includes(errorCode(error))) throw error;
      return app.listen({ host: '0.0.0.0', port });
    });
  } catch (error) {
    const cause = errorCode(error) === 'EADDRINUSE' ? 'the port is in use' : errorCode(error);
    throw new ListenError(`Cannot listen on ${host ?? ''}:${port} (${cause}). Change LISTEN_ADDR.`);
  }
}

function stopOnSignals(app: FastifyInstance, operator: Operator, { log, drain }: ReturnType<typeof openLog>): void {
  let isStopping = false;
  const stop = async (signal: string) => {
    if (isStopping) return;
    isStopping = true;
    log.info({ signal }, 'stopping');
    operator.parts.lobby.close();
    setInterval(() => app.server.closeIdleConnections(), 50);
    setTimeout(() => app.server.closeAllConnections(), SHUTDOWN_GRACE_MS);
    await app.close();
    await operator.stop();
    log.info('stopped');
    await drain();
    process.exit(0);
  };
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, stop);
}

function growHeapInBursts(app: FastifyInstance, { parts }: Operator): void {
  const bursts = new HeapBursts();
  app.server.on('request', () => bursts.onRequest());
  // Changes to a list come in runs, and in a lean heap every second version of a long one costs a full collection.
  const onVersion: Follower['onVersion'] = (_address, version, previous) => {
    if (!version?.event || sizeOf(version.event) <= LONG_LIST_BYTES) return;
    if (previous) bursts.grow();
    else bursts.shrinkWhenCalm();
  };
  parts.changes.add({ wakers: [{ onVersion }] });
}

async function start(): Promise<void> {
  const { settings, warnings } = loadSettings();
  const logging = openLog(settings.logLevel);
  const { log } = logging;
  for (const warning of warnings) log.warn(warning);
  const signatures = schnorr().name;
  const operator = new Operator(settings, await openState(settings, log), log);
  const app = await buildApp(operator.parts);
  limitConnections(app.server);
  await operator.start();
  growHeapInBursts(app, operator);
  // It goes through koffi, as libsecp256k1 does, and whoever forces WebAssembly wants that left alone.
  if (signatures === 'libsecp256k1') trimMallocRegularly();
  await listen(app, settings.listen).catch(async (error) => {
    await operator.stop();
    throw error;
  });
  stopOnSignals(app, operator, logging);
  const { port } = app.server.address() as AddressInfo;
  const state = settings.redisUrl ? 'redis' : 'sqlite';
  log.info({ port, operatorUrl: settings.operatorUrl, signatures, state }, 'listening');
}

/** Runs the operator until a signal stops it. What the admin can mend is told without a stack trace. */
export async function serve(): Promise<void> {
  try {
    await start();
  } catch (error) {
    if (!(error instanceof SettingsError || error instanceof StateUnusable || error instanceof ListenError))
      throw error;
    process.stderr.write(`usher: ${error.message}\n`, () => process.exit(1));
  }
}
