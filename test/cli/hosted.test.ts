import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { useHosted } from '../community/support.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { tempDir } from '../support/temp.ts';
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

  it("keep a spreadsheet's names, and at a second go fill in only those that are missing", {
    tags: 'long',
  }, async () => {
    const [ana, ben] = newKeys(2);
    const file = join(tempDir(), 'class.csv');
    async function add(names: string[], encoding: BufferEncoding) {
      const rows = [ana, ben].map(({ npub }, at) => `"${names[at]}";${at}@mail.test;${npub}\r\n`);
      writeFileSync(file, `Name;E-Mail;Nostr\r\n${rows.join('')}`, encoding);
      const { stderr, code } = await onServer('member', 'add', '--file', file);
      const listed = JSON.parse((await onServer('member', 'list', '--json')).stdout);
      return { stderr, code, names: [ana, ben].map((key) => listed.find(({ npub }) => npub === key.npub)?.name) };
    }
    expect(await add(['Müller; Ana', 'Ben'], 'latin1')).toEqual({
      code: 0,
      names: [null, 'Ben'],
      stderr: expect.stringContaining('Save it as "CSV UTF-8"'),
    });
    expect(await add(['Müller;\nAna', 'Benjamin'], 'utf16le')).toEqual({
      code: 0,
      names: ['Müller; Ana', 'Ben'],
      stderr: expect.stringContaining("1 member had no name, and got the file's"),
    });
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

  it('find a room as a Nostr client copies it, and count a guest link from its start', { tags: 'long' }, async () => {
    const host = await hosted.add();
    const starts = Math.floor(Date.now() / 60_000) * 60 + 7 * 86_400;
    const when = `${new Date(starts * 1000).toISOString().slice(0, 16)}Z`;
    const { room, naddr } = JSON.parse((await as(host, 'room', 'create', 'Talk', '--starts', when, '--json')).stdout);
    await until('the room', async () => (await hosted.outcome(host, room)) !== '404 room_not_found');
    const early = await as(host, 'invite', `https://client.example/a/${naddr}`);
    expect([early.stdout, early.stderr]).toEqual([
      expect.stringContaining(`${hosted.url}/join/naddr1`),
      expect.stringContaining('expires before the meeting starts'),
    ]);
    const late = await as(
      host,
      'invite',
      `${hosted.url}/join/nostr:${naddr}`,
      '--from-start',
      '--expires-in',
      '1h',
      '--json',
    );
    expect([JSON.parse(late.stdout).expires_at, late.stderr]).toEqual([starts + 3600, '']);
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
