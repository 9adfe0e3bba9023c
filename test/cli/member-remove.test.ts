// @module-tag long
import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { failureOf } from '../client/support.ts';
import { useHosted } from '../community/support.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';

describeWith(['livekit'], 'the ways back, without the page', () => {
  const { hosted } = useHosted();
  const remove = (...args: string[]) => usher(['member', 'remove', ...args], { env: hosted.operator.env });
  const openLinks = async () => (await hosted.as().members()).invites.map(({ id }) => id);

  it('are named by `member remove`, and revoked when it is told to', async () => {
    const [eve, { id, code }] = [newKey(), await hosted.as().memberInvite()];
    await hosted.as(eve).joinCommunity({ code });
    expect(await remove(eve.npub)).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/by 1 link:\n {2}the join link that expires .*, used by them\n.*--revoke-links/),
    });
    expect(await openLinks()).toEqual([id]);

    expect((await remove(eve.npub, '--revoke-links')).stderr).toContain('Revoked 1 link');
    expect((await failureOf(hosted.as(newKey()).joinCommunity({ code }))).code).toBe('invite_invalid');
  });

  it('may be more than one request holds, but not garbled', async () => {
    const [{ pubkey }, { id }] = [await hosted.add(), await hosted.as().memberInvite()];
    const garbled = await failureOf(hosted.as().removeMember(pubkey, { revoke: [`${id} `] }));
    expect([garbled.code, await hosted.memberKeys()]).toEqual(['bad_request', [pubkey]]);

    const gone = Array.from({ length: 600 }, () => randomBytes(8).toString('hex'));
    await hosted.as().removeMember(pubkey, { expect: 'member', revoke: [...gone, id] });
    expect([await openLinks(), await hosted.memberKeys()]).toEqual([[], []]);
  });
});
