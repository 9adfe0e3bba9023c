import { expect, it } from 'vitest';
import { useHosted } from '../community/support.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { until } from '../support/wait.ts';

describeWith(['livekit'], 'the commands, on a hosted community', () => {
  const { hosted } = useHosted();
  const onServer = (...args: string[]) => usher(args, { env: hosted.operator.env });
  /** On a laptop that knows one's own key and the operator's address. */
  const as = (key, ...args: string[]) =>
    usher([...args, '--operator', hosted.url], { env: { NOSTR_SECRET_KEY: key.nsec } });

  it("add and list members with nothing but the operator's settings", async () => {
    const [ana, ben] = newKeys(2);
    const { stdout } = await onServer('member', 'add', ana.npub, ben.npub, '--json');
    expect(JSON.parse(stdout).added).toEqual([ana.pubkey, ben.pubkey]);
    expect(await hosted.memberKeys()).toEqual(expect.arrayContaining([ana.pubkey, ben.pubkey]));
    const listed = JSON.parse((await onServer('member', 'list', '--json')).stdout);
    expect(listed).toContainEqual({ pubkey: ana.pubkey, npub: ana.npub, name: null, admin: false });
  });

  it("make, list and close a member's rooms on the built-in relay, and say which go with a removal", {
    tags: 'long',
  }, async () => {
    const [admin, member] = [await hosted.add({ admin: true }), await hosted.add()];
    const { room } = JSON.parse((await as(member, 'room', 'create', 'Chess', '--json')).stdout);
    await as(member, 'room', 'create', 'Go', '--id', 'go');
    expect((await as(member, 'room', 'close', 'go')).code).toBe(0);
    expect(JSON.parse((await onServer('room', 'list', '--json')).stdout)).toMatchObject([{ room, title: 'Chess' }]);
    await until('a token', async () => (await hosted.outcome(member, room)) === '200');

    expect(await as(admin, 'member', 'remove', member.npub)).toMatchObject({
      code: 0,
      stderr: `The room "Chess" of ${member.npub} leaves the community with its author, which ends its call.\n`,
    });
    expect(await hosted.memberKeys()).not.toContain(member.pubkey);
  });

  it('leave changes to admins, and never publish their secret key', { tags: 'long' }, async () => {
    const [admin, member] = [await hosted.add({ admin: true }), await hosted.add()];
    const before = await hosted.memberKeys();
    expect((await as(member, 'member', 'add', newKey().npub)).stderr).toContain("Only the community's admins");
    expect((await as(admin, 'member', 'add', admin.secretHex)).stderr).toContain('your own secret key');
    expect(await hosted.memberKeys()).toEqual(before);
  });

  it("leave its relays to the operator's settings", { tags: 'long' }, async () => {
    expect(await onServer('community', 'move', '--to', hosted.relayUrl)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('the operator hosts this community'),
    });
  });
});
