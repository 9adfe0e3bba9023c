import './stand-ins.ts';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LiveKitError, RoomService } from '../../src/sfu/room-service.ts';
import { annsCall } from './staged-call.ts';
import { clock } from './world/clock.ts';

const REMOVE_BOB = { action: 'remove', target: 'bob' };

test.for([1, 3])(
  'whoever came back after %i removals that a restore forgot is put out by the next, before LiveKit counts them',
  async (forgotten) => {
    const { usher, join, session } = await annsCall();
    const backup = usher.backUp();
    for (let round = 0; round < forgotten; round++) await usher.moderate('ann', 'weekly', REMOVE_BOB);
    await join('bob');
    await usher.stop('stopped');
    usher.restore(backup);
    await usher.start();
    await clock.pass(1);
    expect(session('bob').attributes['usher.removals']).toBe(String(forgotten));

    expect(await usher.moderate('ann', 'weekly', REMOVE_BOB)).toEqual({ value: undefined });
    await clock.pass(1);
    expect(session('bob')).toBeUndefined();

    await join('bob');
    await clock.pass(10);
    expect(session('bob').attributes['usher.removals']).toBe(String(forgotten + 1));
  },
);

test.for([
  ['refuses', () => Promise.reject(new LiveKitError('no answer', 'timed_out'))],
  ['hangs', () => clock.sleep(3000).then(() => Promise.reject(new LiveKitError('no answer', 'timed_out')))],
] as const)('a removal is stored at once while LiveKit %s, and is carried out when it answers', async ([, call]) => {
  const { usher, join, session } = await annsCall();
  await join('bob');
  const down = vi.spyOn(RoomService.prototype, 'call').mockImplementation(call);
  onTestFinished(() => down.mockRestore());
  const askedAt = Date.now();
  expect(await usher.moderate('ann', 'weekly', REMOVE_BOB)).toEqual({ value: undefined });
  expect(Date.now() - askedAt).toBeLessThan(500);
  down.mockRestore();
  await clock.pass(6);
  expect(session('bob')).toBeUndefined();
});
