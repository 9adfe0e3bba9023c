import { expect, test } from 'vitest';
import { failureOf } from '../client/support.ts';
import { describeWith } from '../support/needs.ts';
import { useHosted } from './support.ts';

describeWith(['livekit'], 'who is in a team', () => {
  const { hosted } = useHosted();
  const team = async (name: string) => (await hosted.as().makeTeam(name)).id;

  test('admins who change one person’s teams at the same time lose nothing', async () => {
    const [old, kept, ...added] = await Promise.all(['Old', 'Kept', 'A', 'B', 'C'].map(team));
    const [anna, admin] = [await hosted.add({ teams: [old, kept] }), await hosted.add({ admin: true })];
    const { pubkey } = anna;
    await Promise.all([
      ...added.map((id) => hosted.as().setMember({ pubkey, add_teams: [id] })),
      hosted.as(admin).setMember({ pubkey, remove_teams: [old] }),
    ]);
    expect((await hosted.as(anna).me()).teams.sort()).toEqual([kept, ...added].sort());

    await hosted.as().deleteTeam(kept);
    expect((await failureOf(hosted.as().setMember({ pubkey, add_teams: [kept] }))).code).toBe('bad_request');
    await hosted.as().setMember({ pubkey, remove_teams: added });
    expect((await hosted.as(anna).me()).teams).toEqual([]);
  });

  test('admins alone can page through a team, and search it', async () => {
    const board = await team('Board');
    const [bea] = await Promise.all(['Bea', 'Cy', 'Di'].map((name) => hosted.add({ name, teams: [board] })));
    await hosted.add({ name: 'Cyril' });
    const page = (query = {}, by = hosted.key) => hosted.as(by).memberPage({ team: board, ...query });
    const first = await page({ limit: 2 });
    expect(first).toMatchObject({ members: [{ name: 'Bea' }, { name: 'Cy' }], total: 3 });
    expect(await page({ after: first.next })).toMatchObject({ members: [{ name: 'Di' }], next: null });
    expect(await page({ search: 'cy' })).toMatchObject({ members: [{ name: 'Cy' }], total: 1 });
    expect((await failureOf(page({}, bea))).code).toBe('not_allowed');
    expect((await failureOf(page({ team: 'none' }))).code).toBe('not_found');
  });
});
