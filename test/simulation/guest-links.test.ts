import './stand-ins.ts';
import { describe, expect, test } from 'vitest';
import { annsCall } from './staged-call.ts';
import { clock } from './world/clock.ts';

const HOUR = 3600;
const DAY = 24 * HOUR;

test('a link is closed for as long as a ban keeps it so', async () => {
  const { order, seat, invite, shown } = await annsCall();
  const { code } = await invite();
  const isClosed = async () => (await shown()).invites[0].closed;
  for (const who of ['gus', 'dan'] as const) await seat(who, code);
  await order('ban', 'gus', { keep_invite: true });
  expect([await isClosed(), await seat('gus', code)]).toEqual([false, 'banned']);

  await order('ban', 'gus');
  await order('ban', 'dan');
  await order('unban', 'gus');
  expect(await isClosed()).toBe(true);
  await order('unban', 'dan');
  expect(await isClosed()).toBe(false);
});

test('a banned guest is told of the ban, even once the link is revoked, and nobody else is', async () => {
  const { usher, order, seat, invite } = await annsCall();
  const { id, code } = await invite();
  await seat('gus', code);
  for (const who of ['gus', 'dan'] as const) await order('ban', who);
  await usher.revoke('ann', id);
  expect([await seat('gus', code), (await usher.show('gus', 'weekly')).refusal]).toEqual(['banned', 'banned']);
  expect(await seat('dan', code)).toBe('invite_invalid');
});

describe("a co-host's link", () => {
  const listOf =
    (members) =>
    ({ publish, authors }) =>
      publish(authors.edit('main', () => ({ members })));
  const naming =
    (namesUs) =>
    ({ publish, authors }) =>
      publish(authors.edit('definition', () => ({ namesUs })));
  const tagging =
    (tags) =>
    ({ edit }) =>
      edit({ tags });
  const ordering =
    (action, more?) =>
    ({ order }) =>
      order(action, 'cat', more);

  test.for([
    ['their tag', 'invite_invalid', tagging({}), tagging({ cat: 'moderator' })],
    ['their membership', 'invite_invalid', listOf(['ann']), listOf(['ann', 'cat'])],
    ['their role', 'invite_invalid', ordering('demote'), ordering('promote')],
    ['their role in the call', 'invite_invalid', ordering('demote', { until: 'call' }), ordering('promote')],
    ['their right to join', 'invite_invalid', ordering('ban'), ordering('unban')],
    ["the community's operator", 'speaker', naming(false), naming(true)],
    ["the room's author", 'speaker', listOf(['cat']), listOf(['ann', 'cat'])],
  ] as const)('after %s went and came back gives %s', async ([_what, answer, lose, regain]) => {
    const call = await annsCall({ tags: { cat: 'moderator' } });
    const { code } = (await call.usher.invite('cat', 'weekly', 'speaker', HOUR)).value;
    await lose(call);
    await regain(call);
    expect([await call.seat('cat'), await call.seat('gus', code)]).toEqual(['moderator', answer]);
  });
});

describe('a link that counts from the start', () => {
  async function scheduled(secondsAhead: number) {
    const call = await annsCall();
    const moveTo = (starts: number) => call.edit({ otherTags: [['starts', String(starts)]] });
    const start = clock.seconds + secondsAhead;
    await moveTo(start);
    const expiries = async () => (await call.shown()).invites.map(({ expires_at }) => expires_at);
    return { ...call, start, moveTo, expiries };
  }

  test('follows the meeting either way, and a plain link does not', async () => {
    const { invite, start, moveTo, expiries } = await scheduled(2 * DAY);
    const [following, plain] = [await invite(HOUR, true), await invite(3 * DAY)];
    expect(following.expires_at).toBe(start + HOUR);
    for (const moved of [start + 7 * DAY, start - DAY]) {
      await moveTo(moved);
      expect(await expiries()).toEqual([moved + HOUR, plain.expires_at]);
    }
  });

  test('follows a meeting that its host, waiting alone, puts off', async () => {
    const { invite, start, moveTo, expiries } = await scheduled(60);
    await invite(HOUR, true);
    await clock.pass(120);
    await moveTo(start + DAY);
    expect(await expiries()).toEqual([start + DAY + HOUR]);
  });

  test('does not follow the room on to its next meeting', async () => {
    const { invite, join, start, moveTo, expiries } = await scheduled(60);
    await invite(HOUR, true);
    await join('bob');
    await clock.pass(120);
    await moveTo(start + DAY);
    expect(await expiries()).toEqual([start + HOUR]);
  });

  test('does not come back once it has expired', async () => {
    const { invite, seat, start, moveTo } = await scheduled(60);
    const { code } = await invite(30, true);
    await clock.pass(120);
    await moveTo(start + DAY);
    expect(await seat('gus', code)).toBe('invite_invalid');
  });

  test('lasts no longer than any link may', async () => {
    const { invite } = await scheduled(30 * DAY);
    const madeAt = clock.seconds;
    expect((await invite(365 * DAY, true)).expires_at).toBe(madeAt + 366 * DAY);
  });
});
