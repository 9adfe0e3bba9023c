import './stand-ins.ts';
import { expect, onTestFinished, test, vi } from 'vitest';
import { annsCall } from './staged-call.ts';
import { clock } from './world/clock.ts';
import { MemoryState } from './world/store.ts';

function slowWritesBy(ms: number) {
  const { write } = MemoryState.prototype;
  const slowed = vi.spyOn(MemoryState.prototype, 'write').mockImplementation(async function (records) {
    await clock.sleep(ms);
    await write.call(this, records);
  });
  onTestFinished(() => slowed.mockRestore());
}

const CHANGES = [
  ['a closed room', 'room_not_open', (authors) => authors.edit('weekly', () => ({ status: 'closed' }))],
  ['a deleted room', 'room_not_found', (authors) => authors.delete('weekly', 'a')],
  ['a removal', 'not_a_member', (authors) => authors.edit('main', () => ({ members: ['ann'] }))],
] as const;

/** Each resolves in the instant that Bob learns of the change. */
const SIGNS = {
  'put out': async ({ livekit }) => {
    const putOut = new Promise((resolve) => {
      livekit.onPutOut = resolve;
    });
    return () => putOut;
  },
  refused: async ({ usher }) => {
    const app = await usher.app();
    const { token } = (await usher.token('bob', 'weekly')).value;
    const request = { url: '/gate', headers: { 'x-forwarded-uri': `/rtc/validate?access_token=${token}` } };
    expect((await clock.until(app.inject(request))).statusCode).toBe(200);
    return async () => {
      while ((await app.inject(request)).statusCode === 200) await clock.sleep(1);
    };
  },
};

test.for(CHANGES.flatMap((change) => Object.keys(SIGNS).map((sign) => [sign, ...change] as const)))(
  'whoever was %s for %s stays out after a crash in that instant, with the relay down',
  async ([sign, , refusal, change]) => {
    const { relay, ...call } = await annsCall();
    await call.join('bob');
    const learns = await SIGNS[sign](call);
    slowWritesBy(100);
    relay.accept(change(call.authors), { isPushed: true });
    await clock.until(learns());
    await call.usher.stop('killed');
    relay.setState('refusing');
    await call.usher.start();
    expect(await call.seat('bob')).toBe(refusal);
  },
);

test('a store that hangs keeps nobody in the call for a second', async () => {
  const { relay, authors, join, session } = await annsCall();
  await join('bob');
  slowWritesBy(60_000);
  relay.accept(
    authors.edit('main', () => ({ members: ['ann'] })),
    { isPushed: true },
  );
  await clock.until(clock.sleep(500));
  expect(session('bob')).toBeUndefined();
});
