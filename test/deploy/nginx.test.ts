// @module-tag long
import { writeFileSync } from 'node:fs';
import { connect } from 'node:http2';
import { join } from 'node:path';
import { afterAll, beforeAll, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import type { Service } from '../support/service.ts';
import { startNginx } from './support/nginx.ts';
import { type Production, prepareProduction } from './support/production.ts';
import { expectShutAndSilentWithoutOperator, proxySuite } from './support/proxy-suite.ts';
import { expectNoBodyOverHttp2 } from './support/signalling-suite.ts';

describeWith(['livekit', 'nginx', 'docker-compose'], 'deploy/nginx.conf in place of Caddy', () => {
  let stack: Production;
  let proxy: Service;
  let http2Port: number;
  beforeAll(async () => {
    stack = await prepareProduction();
    await stack.startUpstreams();
    http2Port = await freePort();
    const server = join(stack.folder, 'server.conf');
    writeFileSync(server, `listen 127.0.0.1:${http2Port} http2; include ${join(stack.folder, 'deploy/nginx.conf')};`);
    proxy = await startNginx(stack.ports[443], server);
  });
  afterAll(() => stack?.stop());

  proxySuite(() => ({ stack, proxy }));

  test('a signalling request with a body is refused over HTTP/2', async () => {
    const { token } = await stack.admit(stack.bob);
    await expectNoBodyOverHttp2(connect(`http://127.0.0.1:${http2Port}`), '127.0.0.1', token);
  });

  test('with the operator down nobody gets in, and no secret is logged', async () => {
    await expectShutAndSilentWithoutOperator(stack, proxy);
  });
});
