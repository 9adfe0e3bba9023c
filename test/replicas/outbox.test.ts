import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { startRedis } from '../support/redis.ts';
import { until } from '../support/wait.ts';
import { letterTo, startOutbox, useSmtp } from '../unit/mail/site.ts';

describeWith(['redis-server'], 'mail among replicas', () => {
  test('each letter goes once, and either replica can try a failure again', async () => {
    const [smtp, redis] = [await useSmtp(), await startRedis()];
    onTestFinished(() => redis.stop());
    const env = { ...smtp.env, REDIS_URL: redis.url };
    const replicas = [await startOutbox(env), await startOutbox(env)];
    await until('both to load', () => replicas.every(({ state }) => state.loaded && !state.problem));
    const allShow = (failures: number) =>
      until(`${failures} failures and none waiting`, () =>
        replicas.every(({ outbox }) => outbox.status().waiting === 0 && outbox.status().failures.length === failures),
      );
    const letters = Array.from({ length: 100 }, (_, index) => letterTo(`m${index}`));
    smtp.refuse.recipient = (to) => (to.startsWith('m1') ? '550 Unknown' : undefined);
    await replicas[0].post(...letters);
    await allShow(11);
    smtp.refuse = {};
    await Promise.all(replicas.map(({ outbox }) => outbox.retry()));
    await allShow(0);
    expect(smtp.messages.flatMap(({ recipients }) => recipients).sort()).toEqual(letters.map(({ to }) => to).sort());
    expect(smtp.connections).toBe(2);
  });
});
