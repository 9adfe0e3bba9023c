import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { componentPath } from '../support/components/find.mjs';
import { authEvent, authHeader, outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { startOperator } from '../support/operator.ts';
import { ROOT, shipped } from '../support/paths.ts';
import { freePort } from '../support/ports.ts';
import { run } from '../support/process.ts';
import { Redis } from '../support/redis.ts';
import { startStack } from '../support/stack.ts';
import { tempDir } from '../support/temp.ts';

const resources = parseAllDocuments(shipped('deploy/kubernetes.yaml')).map((document) => document.toJS());
const ofKind = (kind: string) => resources.filter((resource) => resource.kind === kind);
const containerOf = (kind: string) => ofKind(kind)[0].spec.template.spec.containers[0];

test('each Kubernetes Service selects a pod that has its port', () => {
  const pods = [...ofKind('Deployment'), ...ofKind('StatefulSet')].map(({ spec }) => spec.template);
  expect(ofKind('Service')).toHaveLength(pods.length);
  for (const { metadata, spec } of ofKind('Service')) {
    const pod = pods.find((pod) => pod.metadata.labels['app.kubernetes.io/name'] === metadata.name);
    expect(spec.selector).toEqual(pod.metadata.labels);
    expect(pod.spec.containers[0].ports).toEqual([
      { name: spec.ports[0].targetPort, containerPort: spec.ports[0].port },
    ]);
  }
});

describeWith(['livekit', 'redis-server'], "the Kubernetes manifest's containers, with no cluster", () => {
  test('the replicas pass their three probes and share one state', { tags: 'long' }, async () => {
    const stack = await startStack({ start: false });
    onTestFinished(() => stack.stop());
    const port = await freePort();
    const resolved = (text: string) =>
      text.replace('$(REDIS_PASSWORD)', 'f00d').replace('usher-redis:6379', `127.0.0.1:${port}`);
    const args = [...containerOf('StatefulSet').args.map(resolved), '--bind', '127.0.0.1', '--port', String(port)];
    await new Redis('redis', port, () => ({ command: componentPath('redis-server'), args, cwd: tempDir() })).start();

    const { env, startupProbe, livenessProbe, readinessProbe } = containerOf('Deployment');
    const { LISTEN_ADDR: _, ...settings } = {
      ...stack.operator.env,
      ...Object.fromEntries(env.map(({ name, value }) => [name, resolved(value)])),
    };
    const count = ofKind('Deployment')[0].spec.replicas;
    const replicas = await Promise.all(Array.from({ length: count }, () => startOperator(settings)));

    const body = JSON.stringify(stack.room.request);
    const authorization = authHeader(authEvent(stack.bob, 'POST', `${settings.OPERATOR_URL}/token`, body));
    const headers = { authorization, 'content-type': 'application/json' };
    const outcomes = [];
    for (const replica of replicas) {
      for (const { httpGet } of [startupProbe, livenessProbe, readinessProbe]) {
        await expect.poll(async () => (await replica.request(httpGet.path)).status).toBe(200);
      }
      outcomes.push(outcome(await replica.request('/token', { method: 'POST', headers, body })));
    }
    expect(outcomes).toEqual(['200', '401 auth_replayed']);
    expect(existsSync(settings.DATA_DIR), 'a pod has nowhere to write').toBe(false);
  });
});

describeWith(['systemd-analyze'], 'the systemd unit', () => {
  test('systemd finds nothing wrong with it', async () => {
    const unit = join(ROOT, 'deploy/usher.service');
    const { code, output } = await run({ command: componentPath('systemd-analyze'), args: ['verify', unit] });
    expect(code, output).toBe(0);
    // An unknown key is only a warning.
    expect(output).not.toContain('usher.service');
  });
});
