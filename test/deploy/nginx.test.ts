import { join } from 'node:path';
import { afterAll, beforeAll, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import type { Service } from '../support/service.ts';
import { startNginx } from './support/nginx.ts';
import { type Production, prepareProduction } from './support/production.ts';
import { expectShutAndSilentWithoutOperator, proxySuite } from './support/proxy-suite.ts';

describeWith(['livekit', 'nginx', 'docker-compose'], 'deploy/nginx.conf in place of Caddy', () => {
  let stack: Production;
  let proxy: Service;
  beforeAll(async () => {
    stack = await prepareProduction();
    await stack.startUpstreams();
    proxy = await startNginx(stack.ports[443], join(stack.folder, 'deploy/nginx.conf'));
  });
  afterAll(() => stack?.stop());

  proxySuite(() => ({ stack, proxy }));

  test('with the operator down nobody gets in, and no secret is logged', async () => {
    await expectShutAndSilentWithoutOperator(stack, proxy);
  });
});
