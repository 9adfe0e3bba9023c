// @module-tag long
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { clientOf } from '../client/support.ts';
import { startNginx } from '../deploy/support/nginx.ts';
import { prepareProduction } from '../deploy/support/production.ts';
import { request } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { connect, keysOn } from './relay-client.ts';

describeWith(['livekit', 'caddy', 'nginx', 'docker-compose'], 'the shipped proxies', () => {
  const key = newKey();
  let stack;
  beforeAll(async () => {
    stack = await prepareProduction({ env: { RELAY: 'on', COMMUNITY_SECRET_KEY: key.nsec } });
    await stack.startUpstreams();
  });
  afterAll(() => stack?.stop());

  test.each([
    ['Caddy', () => stack.caddy.start()],
    ['nginx', () => startNginx(stack.ports[443], join(stack.folder, 'deploy/nginx.conf'))],
  ])('%s passes a join, teams, the relay and its NIP-11 document', async (_name, startProxy) => {
    const proxy = await startProxy();
    onTestFinished(() => proxy.kill());
    const { url } = stack;
    const member = newKey();
    await clientOf(url, member).joinCommunity(await clientOf(url, key).memberInvite());
    const { id } = await clientOf(url, key).makeTeam(member.pubkey.slice(0, 8));
    await clientOf(url, key).renameTeam(id, id);
    expect((await clientOf(url, member).teams()).teams).toContainEqual({ id, name: id, size: 0 });
    const client = await connect({ operator: { url }, relayUrl: `${url.replace('http', 'ws')}/relay` }, member);
    const listed = async () => keysOn(await client.read({ kinds: [30000] }));
    await expect.poll(listed, { timeout: 20_000 }).toContain(member.pubkey);
    for (const path of ['/relay', '/relay/']) expect((await request(url + path)).body.supported_nips).toContain(42);
  });
});
