import './stand-ins.ts';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LiveKitError, RoomService } from '../../src/sfu/room-service.ts';
import { annsCall } from './staged-call.ts';
import { clock } from './world/clock.ts';

const REMOVE_BOB = { action: 'remove', target: 'bob' };

/** As an earlier release made it. Signatures are not simulated. */
function withoutDate(token: string): string {
  const [header, body, signature] = token.split('.');
  const claims = JSON.parse(Buffer.from(body, 'base64url').toString());
  delete claims.attributes['usher.removed_at'];
  return [header, Buffer.from(JSON.stringify(claims)).toString('base64url'), signature].join('.');
}

/** Bob has come back after removals that a restore has then forgotten. The operator has just started. */
async function restoredCall({ forgotten = 1, isUndated = false } = {}) {
  const call = await annsCall();
  const { usher, livekit } = call;
  const backup = usher.backUp();
  for (let round = 0; round < forgotten; round++) await usher.moderate('ann', 'weekly', REMOVE_BOB);
  const issued = (await usher.token('bob', 'weekly')).value.token;
  const token = isUndated ? withoutDate(issued) : issued;
  livekit.connect(token);
  await clock.pass(1);
  await usher.stop('stopped');
  usher.restore(backup);
  await usher.start();
  await clock.pass(1);
  return { ...call, token };
}

test.for([{ forgotten: 1 }, { forgotten: 3 }, { forgotten: 2, isUndated: true }])(
  'whoever came back after a removal that a restore forgot stays until the next, and may come back again: %j',
  async (history) => {
    const { usher, join, session, order, token } = await restoredCall(history);
    expect((await usher.gate(token)).refusal).toBeUndefined();
    await order('remove', 'bob');
    expect([session('bob'), (await usher.gate(token)).refusal]).toEqual([undefined, 'not_allowed']);
    await join('bob');
    await clock.pass(10);
    expect(session('bob').attributes['usher.removals']).toBe('1');
  },
);

test('a restore puts nobody out for a removal whose date an earlier release has since forgotten', async () => {
  const { usher, join, session, order } = await annsCall();
  await order('remove', 'bob');
  const backup = usher.backUp();
  await clock.pass(90_000);
  await usher.stop('stopped');
  usher.restore(backup.filter(({ key }) => !key.startsWith('["removedAt"')));
  await usher.start();
  await join('bob');
  await usher.stop('stopped');
  usher.restore(backup);
  await usher.start();
  await clock.pass(12);
  expect(session('bob')).toBeDefined();
});

test('a removal after a restore voids the token of someone who is not in the call', async () => {
  const { usher, leave, order, token } = await restoredCall();
  await leave('bob');
  await order('remove', 'bob');
  expect((await usher.gate(token)).refusal).toBe('not_allowed');
});

test('a removal after a restore is stored at once while LiveKit hangs, and is carried out when it answers', async () => {
  const { usher, session } = await restoredCall();
  const hang = () => clock.sleep(3000).then(() => Promise.reject(new LiveKitError('no answer', 'timed_out')));
  const down = vi.spyOn(RoomService.prototype, 'call').mockImplementation(hang);
  onTestFinished(() => down.mockRestore());
  const askedAt = Date.now();
  expect(await usher.moderate('ann', 'weekly', REMOVE_BOB)).toEqual({ value: undefined });
  expect(Date.now() - askedAt).toBeLessThan(100);
  down.mockRestore();
  await clock.pass(6);
  expect(session('bob')).toBeUndefined();
});
