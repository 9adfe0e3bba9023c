// @module-tag long
import { expect, test } from 'vitest';
import { parseJoinLink, parseMemberLink } from '../../src/protocol/links.ts';
import { useHosted } from '../community/support.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { NO_DNS, spawnUsher, usher } from '../support/operator.ts';
import { useStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

const failure = (text) => ({ code: 1, stdout: '', stderr: expect.stringContaining(text) });

describeWith(['livekit'], 'usher admin-link', () => {
  const { site, hosted } = useHosted();
  const adminLink = (args, env = {}) => usher(['admin-link', ...args], { env: { ...hosted.operator.env, ...env } });

  test('waits for an operator that is starting, and prints only a link that makes an admin', async () => {
    const late = await site.own();
    const command = spawnUsher(['admin-link'], { env: late.operator.env });
    await until('it to wait', () => command.stderr.includes('connection refused'));
    await late.start();
    expect((await command.exited).code).toBe(0);
    const key = newKey();
    await late.as(key).joinCommunity({ code: parseMemberLink(command.stdout).code });
    expect((await late.as(key).members()).members).toMatchObject([{ pubkey: key.pubkey, admin: true }]);
  });

  test('gives up with the cure for a missing certificate or name', async () => {
    const withoutTls = { OPERATOR_URL: hosted.url.replace('http', 'https') };
    const waited = await adminLink(['--wait', '1'], withoutTls);
    expect(waited).toMatchObject(failure('docker compose logs caddy'));
    const unnamed = { ...NO_DNS, OPERATOR_URL: 'https://calls.usher.test' };
    expect(await adminLink(['--wait', '0'], unnamed)).toMatchObject(failure('Point that name at this server'));
  });

  test('with --via, needs no route to the public address', async () => {
    const hidden = await (await site.own({ ...NO_DNS, OPERATOR_URL: 'https://calls.usher.test' })).start();
    const args = ['--via', hidden.operator.url, '--expires-in', '2h', '--json'];
    const { url, expires_at } = JSON.parse((await adminLink(args, hidden.operator.env)).stdout);
    expect(parseMemberLink(url).operatorUrl).toBe('https://calls.usher.test');
    expect(Math.round((expires_at - now()) / 3600)).toBe(2);
  });

  test('does not wait out a refusal, and names the key that it lacks', async () => {
    const refused = await adminLink([], { NOSTR_SECRET_KEY: (await hosted.add()).nsec });
    expect(refused).toMatchObject(failure('admin'));
    expect(refused.stderr).not.toContain('Waiting');
    expect(await adminLink([], { COMMUNITY_SECRET_KEY: undefined })).toMatchObject(failure('COMMUNITY_SECRET_KEY'));
  });
});

describeWith(['livekit'], 'usher invite', () => {
  const stack = useStack();
  const invite = (key, ...args) =>
    usher(['invite', ...args], { env: { OPERATOR_URL: stack.operator.url, NOSTR_SECRET_KEY: key.nsec } });

  test('prints a link that admits a guest in the role asked for', async () => {
    const { stdout } = await invite(stack.alice, stack.room.d, '--role', 'listener');
    const { naddr, invite: code } = parseJoinLink(stdout);
    const { body } = await stack.operator.token(newKey(), { room: naddr, invite: code });
    expect(body.role).toBe('listener');
  });

  test("keeps an encrypted room's passphrase, or says that it lacks it", async () => {
    const room = await stack.community.addRoom(stack.alice, { tags: [['encrypted']] });
    await stack.livekit.waitForRoom(room.address);
    const byLink = await invite(stack.alice, `${stack.operator.url}/join/${room.naddr}#key=a-b_c`);
    expect(parseJoinLink(byLink.stdout)).toMatchObject({ key: 'a-b_c', invite: expect.any(String) });
    expect(byLink.stderr).not.toContain('passphrase');
    expect((await invite(stack.alice, room.address)).stderr).toContain('lacks its passphrase');
  });

  test('passes on the refusal of a mere member, and of a room that is not there', async () => {
    expect(await invite(stack.bob, stack.room.address)).toMatchObject(failure('moderator'));
    expect(await invite(stack.alice, 'nowhere')).toMatchObject(failure('room'));
  });
});
