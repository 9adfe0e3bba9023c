import { expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { newKey, randomPubkey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { useHosted } from './support.ts';

describeWith(['livekit'], 'reading the members', () => {
  const { hosted } = useHosted();
  const get = (query: string, key = hosted.key) => hosted.operator.signed(key, 'GET', `/members${query}`);

  test('any parameter gives a page, and none the whole list', async () => {
    const ada = await hosted.add({ name: 'Ada', admin: true });
    const zoe = await hosted.add({ name: "Zoë O'Neil + 1" });
    await hosted.add({ name: 'Ben' });
    const first = await hosted.as(ada).memberPage({ limit: 2 });
    expect(first).toMatchObject({
      members: [{ name: 'Ada', rooms: [] }, { name: 'Ben' }],
      total: 3,
      counts: { members: 3, admins: 1 },
      requests: [],
      invites: [],
    });
    const last = {
      community: hosted.key.pubkey,
      members: [{ pubkey: zoe.pubkey, name: "Zoë O'Neil + 1", admin: false }],
      next: null,
      counts: first.counts,
    };
    expect(await hosted.as(zoe).memberPage({ after: first.next })).toEqual({ ...last, total: 3 });
    expect(await hosted.as(zoe).memberPage({ search: "ë o'neil +" })).toEqual({ ...last, total: 1 });
    expect(await hosted.as(zoe).memberPage({ unnamed: true })).toMatchObject({ members: [], total: 0 });
    expect((await get('?limit=&after=&search=')).body).toMatchObject({ total: 3, next: null });
    expect((await get('?search=1')).body.total).toBe(1);
    expect(Object.keys((await get('?other=1', zoe)).body)).toEqual(['community', 'members']);
    expect(outcome(await get('?search=a', newKey()))).toBe('403 not_a_member');
  });

  test.each(['limit=0', 'limit=501', 'limit=1.5', 'limit=ten', 'after=x', 'search=a&search=b', 'unnamed=1'])(
    '?%s is refused by name',
    async (query) => {
      const answer = await get(`?${query}`);
      expect(outcome(answer)).toBe('400 bad_request');
      expect(answer.body.message).toContain(`"${query.split('=')[0]}"`);
    },
  );

  test('a look-up takes 500 keys, and no more', async () => {
    const { pubkey } = await hosted.add();
    const keys = [...Array.from({ length: 499 }, randomPubkey), pubkey];
    expect((await hosted.as().lookUpMembers(keys)).members).toMatchObject([{ pubkey }]);
    await expect(hosted.as().lookUpMembers([...keys, pubkey])).rejects.toMatchObject({ code: 'bad_request' });
  });
});
