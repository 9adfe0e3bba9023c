// @module-tag long
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { ownStack } from '../support/use-stack.ts';

const UNFINISHED = [
  'POST /token HTTP/1.1',
  'Host: operator',
  `Cookie: ${'x'.repeat(16_000)}`,
  'Content-Length: 16384',
  '',
  ' '.repeat(16_000),
].join('\r\n');

describeWith(['livekit'], 'clients that never finish their request', () => {
  test('fit a heap of 128 MB, however many they are, and a member is served meanwhile', async () => {
    const stack = await ownStack({ env: { NODE_OPTIONS: '--max-old-space-size=128' } });
    const sockets = [];
    onTestFinished(() => {
      for (const socket of sockets) socket.destroy();
    });
    const open = () =>
      new Promise((resolve) => {
        const socket = connect(stack.operator.port, '127.0.0.1').on('error', resolve).resume();
        sockets.push(socket);
        socket.write(UNFINISHED, resolve);
      });
    for (let batch = 0; batch < 80; batch++) await Promise.all(Array.from({ length: 100 }, open));

    await expect.poll(() => sockets.filter(({ destroyed }) => !destroyed).length).toBeLessThanOrEqual(2000);
    expect(await stack.outcome(stack.bob)).toBe('200');
  }, 120_000);
});
