// @module-tag long
import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { UsherClient } from '../../src/protocol/client.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { useHosted } from './support.ts';

const newPasskey = () => ({ id: randomBytes(16).toString('hex'), sealed: randomBytes(60).toString('hex') });

describeWith(['livekit'], "what the page asks of a hosted community's members", () => {
  const { site, hosted } = useHosted();
  const find = ({ pubkey }, { id }) => new UsherClient(hosted.url).findPasskey({ pubkey, id });

  test('a sealed key is found only by its owner and id, after they have left too', async () => {
    const [ada, ben] = [await hosted.add(), await hosted.add()];
    const passkey = newPasskey();
    await hosted.as(ada).keepPasskey(passkey);
    await hosted.as(ben).keepPasskey({ ...newPasskey(), id: passkey.id });
    await hosted.as().removeMember(ada.pubkey);
    expect(await find(ada, passkey)).toEqual({ sealed: passkey.sealed });
    await expect(find(ada, newPasskey())).rejects.toMatchObject({ code: 'not_found' });
    await expect(hosted.as(ada).keepPasskey(newPasskey())).rejects.toMatchObject({ code: 'not_a_member' });
  });

  test("strangers' guesses at a member's address do not keep the member from signing in", async () => {
    const own = await (await site.own({ RATE_LIMIT_IP: '2' })).start();
    const [ada, passkey] = [await own.add(), newPasskey()];
    await own.as(ada).keepPasskey(passkey);
    const statusOf = async ({ id }) =>
      (
        await own.operator.request('/members/passkeys/find', {
          method: 'POST',
          body: JSON.stringify({ pubkey: ada.pubkey, id }),
        })
      ).status;
    const statuses = [];
    for (const one of [newPasskey(), newPasskey(), newPasskey(), passkey]) statuses.push(await statusOf(one));
    expect(statuses).toEqual([404, 404, 429, 200]);
  });

  test('an eleventh passkey, or one of another size, is refused and costs none', async () => {
    const ada = await hosted.add();
    const passkeys = Array.from({ length: 10 }, newPasskey);
    const tooLong = { ...newPasskey(), sealed: 'a'.repeat(122) };
    await expect(hosted.as(ada).keepPasskey(tooLong)).rejects.toMatchObject({ code: 'bad_request' });
    for (const passkey of passkeys) await hosted.as(ada).keepPasskey(passkey);
    await expect(hosted.as(ada).keepPasskey(newPasskey())).rejects.toMatchObject({ code: 'limit_reached' });
    expect(await find(ada, passkeys[0])).toEqual({ sealed: passkeys[0].sealed });
  });

  test('a look-up names only members, to members, and counts requests for admins', async () => {
    const [ada, waiting] = [await hosted.add({ name: 'Ada' }), newKey()];
    const { code } = await hosted.as().memberInvite({ approve: true });
    await hosted.as(waiting).joinCommunity({ code, name: 'Ben' });
    const keys = [ada.pubkey, waiting.pubkey];
    const members = [{ pubkey: ada.pubkey, name: 'Ada', admin: false }];
    expect(await hosted.as(ada).lookUpMembers(keys)).toEqual({ members });
    expect(await hosted.as().lookUpMembers(keys)).toEqual({ members, waiting: 1 });
    await expect(hosted.as(waiting).lookUpMembers(keys)).rejects.toMatchObject({ code: 'not_a_member' });
  });
});
