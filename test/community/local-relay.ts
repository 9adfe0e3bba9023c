import { once } from 'node:events';
import { createServer } from 'node:http';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { BuiltInRelay } from '../../src/community/relay/relay.ts';
import { SqliteState } from '../../src/state/sqlite.ts';
import { tempDir } from '../support/temp.ts';
import { OPERATOR_URL, Scene, settingsWith } from '../unit/world.ts';
import { connect } from './relay-client.ts';

/** The built-in relay in this process, on real sockets, where a test can see what it holds. */
export async function startLocalRelay(env = (_community: string) => ({})) {
  const scene = new Scene((community) => ({ AUTHORIZED_COMMUNITIES: community, ...env(community) }));
  const log = pino({ level: 'silent' });
  const state = new SqliteState(`${tempDir('relay')}/usher.db`, log);
  await state.start(scene.watched.writer);
  const relayUrl = `${OPERATOR_URL.replace('http', 'ws')}/relay`;
  const drops = [];
  const relay = new BuiltInRelay(relayUrl, {
    ...scene.watched,
    settings: settingsWith(env(scene.key.pubkey)),
    state,
    log,
    onPresence() {},
    onDrop: (reason) => drops.push(reason),
  });
  scene.watched.changes.add(relay.followers);
  const server = createServer().on('upgrade', (request, socket, head) => {
    const address = request.headers['x-forwarded-for'];
    relay.makeSpaceFor(address);
    relay.accept(request, socket, head, address);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(async () => {
    relay.stop();
    server.close();
    await state.close();
  });
  const site = { operator: { url: `http://127.0.0.1:${server.address().port}` }, relayUrl };
  const from = (address: string, key?) => connect(site, key, { 'x-forwarded-for': address });
  return { scene, relay, drops, from };
}
