import './stand-ins.ts';
import { expect, onTestFinished, test } from 'vitest';
import { KEY } from './cast.ts';
import { Authors } from './world/authors.ts';
import { clock } from './world/clock.ts';
import { LiveKitServer } from './world/livekit.ts';
import { Relay } from './world/relay.ts';
import { Usher } from './world/usher.ts';

/** Ann is in her private room, where Bob and Cat must knock. */
async function privateCall() {
  onTestFinished(clock.install());
  const [relay, livekit, authors] = [
    new Relay('ws://127.0.0.1:3', 5, true),
    new LiveKitServer(),
    new Authors(['main']),
  ];
  const usher = new Usher([relay], false);
  livekit.onWebhook = (room) => usher.webhook(room);
  const room = authors.edit('weekly', () => ({ status: 'private' }));
  for (const event of [authors.edit('definition'), authors.edit('main'), room]) relay.accept(event, { isPushed: true });
  await usher.start();
  await clock.pass(5);
  livekit.connect((await usher.token('ann', 'weekly', undefined)).value.token);
  const toldToAnn = () =>
    livekit.sent.filter(({ to, topic }) => topic === 'usher.lobby' && to === KEY.ann).map(({ data }) => data.waiting);
  return { usher, toldToAnn };
}

test('a poll that nobody answers ends in in_lobby and keeps its ticket alive; one never polled lapses', async () => {
  const { usher, toldToAnn } = await privateCall();
  const { ticket: polled } = await usher.token('bob', 'weekly', undefined);
  const { ticket: abandoned } = await usher.token('cat', 'weekly', undefined);
  await clock.pass(1);
  expect(toldToAnn().at(-1)).toEqual([KEY.bob, KEY.cat]);

  const polledAt = clock.seconds;
  expect(await usher.poll(polled)).toEqual({ refusal: 'in_lobby', ticket: polled });
  expect(clock.seconds - polledAt).toBe(25);
  const sentBefore = toldToAnn().length;

  await clock.pass(30);
  expect(toldToAnn().slice(sentBefore), 'the repeats have stopped').toEqual([]);
  await clock.pass(10);
  expect(toldToAnn().slice(sentBefore)).toEqual([[KEY.bob]]);
  expect(await usher.poll(abandoned)).toEqual({ refusal: 'not_found' });
  await usher.moderate('ann', 'weekly', { action: 'admit', target: 'bob' });
  expect((await usher.poll(polled)).value.role).toBe('speaker');
  expect(usher.errors).toEqual([]);
});
