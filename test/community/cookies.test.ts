import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { authEvent, authHeader } from '../support/http.ts';
import { type Key, newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { useHosted } from './support.ts';

const OWN_PAGE = { 'sec-fetch-site': 'same-origin' };
const SITE = 'https://calls.club.test';

describeWith(['livekit'], 'the cookie that brings a key back', () => {
  const { hosted } = useHosted({ OPERATOR_URL: `${SITE}/usher` });
  const send = (method: string, route: string, headers: object, body?: string) =>
    fetch(`${hosted.operator.url}/members/cookie${route}`, { method, headers: { ...headers }, body });
  const find = (cookie: string, from: object = OWN_PAGE) => send('POST', '/find', { cookie, ...from });
  const end = (cookie: string, from: object = OWN_PAGE) => send('DELETE', '', { cookie, ...from });
  const statusOf = async (cookie: string) => (await find(cookie)).status;

  async function keep(key: Key, from: object = OWN_PAGE) {
    const kept = { secret: randomBytes(32).toString('hex'), sealed: randomBytes(60).toString('hex') };
    const body = JSON.stringify(kept);
    const authorization = authHeader(authEvent(key, 'POST', `${hosted.url}/session`));
    const { token } = await (
      await fetch(`${hosted.operator.url}/session`, { method: 'POST', headers: { authorization } })
    ).json();
    const { status, headers } = await send('POST', '', { authorization: `Bearer ${token}`, ...from }, body);
    const set = headers.getSetCookie();
    return { status, set, kept, cookie: set.map((one) => one.split(';')[0]).join('; ') };
  }
  async function signInAgain(key: Key) {
    await hosted.as(key).joinCommunity({ code: (await hosted.as().signInLink(key.pubkey)).code });
  }

  test('is hidden from scripts and other sites, renewed on use, and outlasts a restart', async () => {
    const ada = await hosted.add();
    const { set, kept, cookie } = await keep(ada);
    const name = `usher-${hosted.key.pubkey.slice(0, 8)}`;
    const terms = 'Max-Age=34560000; HttpOnly; SameSite=Strict; Secure';
    expect(set).toEqual([
      `__Secure-${name}-secret=${kept.secret}; Path=/usher/members/cookie; ${terms}`,
      `__Host-${name}-key=${ada.pubkey}; Path=/; ${terms}`,
    ]);
    await hosted.operator.stop();
    await hosted.start();
    const found = await find(cookie);
    expect(await found.json()).toEqual({ ...kept, waiting: false });
    expect([found.headers.getSetCookie(), found.headers.get('cache-control')]).toEqual([set, 'no-store']);
    expect([await statusOf(''), await statusOf(cookie.replace(kept.secret, '0'.repeat(64)))]).toEqual([404, 404]);
  });

  test.each([
    [{ 'sec-fetch-site': 'same-site', origin: 'https://blog.club.test' }],
    [{ 'sec-fetch-site': 'cross-site', origin: SITE }],
    [{ origin: 'https://blog.club.test' }],
    [{ origin: 'null' }],
    [{}],
  ])('cannot be read, set or ended from %j', async (from) => {
    const ada = await hosted.add();
    const { cookie } = await keep(ada);
    const answers = [await find(cookie, from), await end(cookie, from)];
    expect(answers.map(({ status, headers }) => [status, headers.getSetCookie()])).toEqual([
      [403, []],
      [403, []],
    ]);
    expect(await keep(ada, from)).toMatchObject({ status: 403, set: [] });
    expect((await find(cookie, { origin: SITE })).status).toBe(200);
  });

  test('a secret that a sibling subdomain plants neither signs in nor hides the real one', async () => {
    const [own, other] = [await keep(await hosted.add()), await keep(await hosted.add())];
    const [planted] = other.cookie.split('; ');
    expect(await statusOf(planted)).toBe(404);
    expect(await (await find(`${planted}; ${own.cookie}`)).json()).toMatchObject(own.kept);
  });

  test('ends with every copy, and when its key gets another', async () => {
    const ada = await hosted.add();
    const [first, second] = [await keep(ada), await keep(ada)];
    await end(first.cookie);
    expect([await statusOf(first.cookie), await statusOf(second.cookie)]).toEqual([404, 200]);
    const removals = (await end(second.cookie)).headers.getSetCookie();
    expect(removals).toEqual([expect.stringContaining('Max-Age=0;'), expect.stringContaining('Max-Age=0;')]);
    expect(await statusOf(second.cookie)).toBe(404);
  });

  test('stays dead after a withdrawal or a removal, though the key comes back', async () => {
    const ada = await hosted.add();
    const first = await keep(ada);
    await hosted.as().withdrawDevice(ada.pubkey, ada.pubkey);
    expect([await statusOf(first.cookie), (await keep(ada)).status]).toEqual([404, 403]);
    await signInAgain(ada);
    expect(await statusOf(first.cookie)).toBe(404);

    const second = await keep(ada);
    await hosted.as(ada).setMe({ label: 'Safari on iPhone' });
    await hosted.as().setMember({ pubkey: ada.pubkey, admin: true });
    expect(await statusOf(second.cookie)).toBe(200);
    await hosted.as().removeMember(ada.pubkey);
    await hosted.as().setMember({ pubkey: ada.pubkey });
    expect(await statusOf(second.cookie)).toBe(404);
  });

  test('is for someone who waits too, and for no stranger', async () => {
    const nia = newKey();
    expect((await keep(nia)).status).toBe(403);
    await hosted.as(nia).joinCommunity({ code: (await hosted.as().memberInvite({ approve: true })).code, name: 'Nia' });
    const { cookie } = await keep(nia);
    expect(await (await find(cookie)).json()).toMatchObject({ waiting: true });
    await hosted.as().setMember({ pubkey: nia.pubkey });
    expect(await (await find(cookie)).json()).toMatchObject({ waiting: false });
  });
});
