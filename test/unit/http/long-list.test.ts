import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { longList } from '../../../src/http/long-list.ts';

const callOf = (id: number) => ({ id, name: '"é'.repeat(500) });

/** Serves `length` calls, and fails at the one numbered `failsAt`. */
async function serve(length: number, failsAt = -1) {
  const source = { read: 0, isClosed: false };
  async function* calls() {
    try {
      for (; source.read < length; source.read++) {
        if (source.read === failsAt) throw Object.assign(new Error('down'), { statusCode: 503 });
        yield callOf(source.read);
      }
    } finally {
      source.isClosed = true;
    }
  }
  const app = Fastify({ forceCloseConnections: true }).get('/', (_request, reply) => longList(reply, 'calls', calls()));
  onTestFinished(() => app.close());
  return { source, response: await fetch(await app.listen({ host: '127.0.0.1', port: 0 })) };
}

test.for([0, 1, 500])('a list of %i is the JSON that it would be if sent whole', async (length) => {
  const { response } = await serve(length);
  expect(response.headers.get('content-type')).toBe('application/json; charset=utf-8');
  expect(await response.text()).toBe(JSON.stringify({ calls: Array.from({ length }, (_, id) => callOf(id)) }));
});

test('an early fault has its status, and a late one leaves no answer that could pass for whole', async () => {
  expect((await serve(500, 5)).response.status).toBe(503);
  await expect(serve(500, 400).then(({ response }) => response.text())).rejects.toThrow();
});

test('a list is read no further once its caller has gone', async () => {
  const { source, response } = await serve(1_000_000);
  await response.body.cancel();
  await expect.poll(() => source.isClosed).toBe(true);
  expect(source.read).toBeLessThan(50_000);
});
