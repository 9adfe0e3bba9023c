import { expect, onTestFinished, test } from 'vitest';
import { startGate } from './caddy.ts';
import { deletionEvent, listEvent } from './events.ts';
import { claimsOf, request } from './http.ts';
import { newKey } from './keys.ts';
import { startLiveKit } from './livekit.ts';
import { describeWith } from './needs.ts';
import { joinCall } from './participant.ts';
import { ROOT } from './paths.ts';
import { acceptsConnections, freePort } from './ports.ts';
import { Child } from './process.ts';
import { publish, query } from './publish.ts';
import { startRedis } from './redis.ts';
import { startMemoryRelay } from './relay/relay.ts';
import { startRustRelay } from './rust-relay.ts';
import { openSignal, signalStatus } from './signal.ts';
import { until } from './wait.ts';

function behavesLikeARelay(startRelay) {
  test('keeps the newest version across a restart, honours deletions and refuses forgeries', async () => {
    const relay = await startRelay();
    onTestFinished(() => relay.stop());
    const author = newKey();
    const [older, newer] = [listEvent(author, []), listEvent(author, [newKey()])];
    await relay.publish(older);
    await relay.publish(newer);
    await relay.restart();
    expect(await query(relay.url, { kinds: [30000] })).toEqual([newer]);
    await relay.publish(deletionEvent(author, newer));
    expect(await query(relay.url, { kinds: [30000] })).toEqual([]);
    await expect(publish(relay.url, { ...listEvent(author, []), sig: older.sig })).rejects.toThrow('invalid');
  });
}

describeWith([], 'the in-memory relay', () => behavesLikeARelay(startMemoryRelay));
describeWith(['rust-relay'], "rust-nostr's relay", () => behavesLikeARelay(startRustRelay));

describeWith(['livekit', 'redis-server', 'caddy'], 'LiveKit', () => {
  test('carries sound, names only our STUN server and renews tokens', async () => {
    const redis = await startRedis();
    const livekit = await startLiveKit({ redis: redis.address });
    await livekit.api.createRoom({ name: 'room' });
    const ticket = async (identity) => ({
      url: livekit.url,
      token: await livekit.mintToken(identity, { room: 'room' }),
    });

    const [speaker, hearer] = [await joinCall(await ticket('a')), await joinCall(await ticket('b'))];
    await speaker.speak();
    expect(await hearer.hear('a')).toBe(true);

    const session = await openSignal(await ticket('c'), { query: { publish: 'x' } });
    expect(session.join.iceServers.flatMap(({ urls }) => urls)).toEqual([expect.stringMatching(/^stun:127\.0\.0\.1:/)]);
    expect(claimsOf(await session.renewedToken()).sub).toBe('c#x');
    expect(await signalStatus({ url: livekit.url, token: 'nonsense' })).toBe(401);

    const gate = await startGate({ operatorPort: await freePort(), livekitPort: livekit.port });
    expect((await request(`${gate.url}/rtc/validate`)).status).toBe(502);
    expect((await request(`${gate.url}/twirp`)).status).toBe(404);

    await livekit.api.deleteRoom('room');
    expect(await hearer.waitForDisconnect()).toBe('ROOM_DELETED');
    expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
  });
});

test('a child does not outlive a parent that is killed', async () => {
  const script = `
    import { Child } from './test/support/process.ts';
    const listen = 'require("net").createServer().listen(process.argv[1], "127.0.0.1", () => console.log("up"))';
    const child = new Child('server', { command: process.execPath, args: ['-e', listen, process.argv[1]] });
    child.process.stdout.pipe(process.stdout);`;
  const port = await freePort();
  const args = ['--import', 'tsx', '--input-type=module', '-e', script, String(port)];
  const parent = new Child('parent', { command: process.execPath, args, cwd: ROOT });
  await until('the child to listen', () => parent.stdout.includes('up'));
  expect(await acceptsConnections(port)).toBe(true);
  await parent.kill();
  await expect.poll(() => acceptsConnections(port)).toBe(false);
});
