// @module-tag long
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startNginx } from '../deploy/support/nginx.ts';
import { startCaddy } from '../support/caddy.ts';
import { request, signedRequest } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { ROOT, shipped } from '../support/paths.ts';
import { freePort } from '../support/ports.ts';
import { tempDir } from '../support/temp.ts';
import { startGroupRelay } from './support/relays.ts';
import { GROUP_ROUTES, toHttp } from './support/requests.ts';
import { bob, useSite } from './support/site.ts';

const PROXIES = {
  'deploy/nip29.caddy': (port, upstream) => {
    const caddyfile = `http://127.0.0.1:${port} {\nimport ${join(ROOT, 'deploy/nip29.caddy')}\n}`;
    return startCaddy({ caddyfile, port, env: { OPERATOR_UPSTREAMS: upstream } });
  },
  'the nginx lines in docs/groups.md': (port, upstream) => {
    const [, lines] = /```nginx\n(.*?)```/s.exec(shipped('docs/groups.md'));
    const file = join(tempDir('nip29'), 'nip29.conf');
    writeFileSync(file, lines.replace('127.0.0.1:8090', upstream));
    return startNginx(port, file);
  },
};

describeWith(['livekit', 'caddy', 'nginx'], 'a path in front of the group routes', () => {
  const site = useSite(() => startGroupRelay('croissant'), { gate: false });

  test.each(Object.keys(PROXIES))('passes through %s', async (name) => {
    const port = await freePort();
    const proxy = await PROXIES[name](port, `127.0.0.1:${site.stack.operator.port}`);
    onTestFinished(() => proxy.kill());
    const group = site.relay.createGroup({ id: `${name}/a?b 100%`, members: [bob] });
    for (const path of ['', '/c/school', '/a/b/c']) {
      const route = `${path}${GROUP_ROUTES}/${encodeURIComponent(group.id)}`;
      const [url, u] = [`http://127.0.0.1:${port}${route}`, toHttp(site.relay.publicUrl) + route];
      const order = { action: 'unban', identity: bob.pubkey };
      const answers = [
        await request(`http://127.0.0.1:${port}${path}${GROUP_ROUTES}`),
        await signedRequest(bob, 'GET', url, undefined, { u }),
        await signedRequest(group.admin, 'POST', `${url}/moderate`, order, { u: `${u}/moderate` }),
      ];
      expect(answers.map(({ status }) => status)).toEqual([204, 200, 200]);
    }
  });

  test('is no way round the host or the group', async () => {
    const route = `${GROUP_ROUTES}/${site.relay.createGroup({ members: [bob] }).id}`;
    const base = toHttp(site.relay.publicUrl);
    for (const u of [`https://other.example/c/x${route}`, `${base}/?to=${route}`, `${base}${GROUP_ROUTES}/x${route}`]) {
      expect((await signedRequest(bob, 'GET', site.stack.operator.url + route, undefined, { u })).status).toBe(401);
    }
  });
});
