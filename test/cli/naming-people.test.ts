// @module-tag long
import { naddrEncode } from 'nostr-tools/nip19';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { definitionEvent, listEvent, roomEvent } from '../support/events.ts';
import { newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startNip05 } from '../support/nip05.ts';
import { usher } from '../support/operator.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { type RustRelay, startRustRelay } from '../support/rust-relay.ts';
import { tempDir } from '../support/temp.ts';
import { admin, hasTerminal, inTerminal, latest, listedOn, OPERATOR_URL } from './support.ts';

const [ana, ada, ben, cem, curator] = newKeys(5);
const domain = await startNip05({ ada: ada.pubkey });
afterAll(domain.stop);

describeWith(['rust-relay'], 'the commands, on a real relay', () => {
  let relay: RustRelay;
  beforeAll(async () => {
    relay = await startRustRelay();
  });

  async function community(members = [ana]) {
    const owner = admin([relay]);
    const definition = definitionEvent(owner.key, { operatorUrl: OPERATOR_URL, relays: [relay.url] });
    await relay.publish(definition, listEvent(owner.key, members));
    return { ...owner, listed: () => listedOn(relay, owner.key) };
  }

  it('name every line of a file that adds nobody', async () => {
    const { env, listed } = await community();
    const rows = ['Name,Nostr', 'Abe,', `Ada,ada@${domain.host}`, `Ben,${ben.npub}`, 'Dee,dee@club.test'];
    const input = [...rows, `Eve,eve@${domain.host}`, `Cem,${ben.pubkey}`, `Ana,${ana.npub}`].join('\n');
    const { code, stdout, stderr } = await usher(['member', 'add', '--file', '-'], { env, input });
    expect([code, stdout]).toEqual([0, 'Added 2 to "Meet" (1 on it already). The community has 3 members.\n']);
    expect(stderr.trimEnd().split('\n')).toEqual([
      '--file: no key on line 2.',
      `ada@${domain.host} is ${ada.npub}.`,
      '--file: line 5 is skipped. dee@club.test cannot be looked up: club.test does not answer.',
      `--file: line 6 is skipped. eve@${domain.host} is not a Nostr address: ${domain.host} gives no key for it.`,
      '--file: named earlier too: line 7.',
      '--file: on the list already: line 8.',
    ]);
    expect(await listed()).toEqual([ana.pubkey, ada.pubkey, ben.pubkey]);
  });

  it('take addresses and links as arguments, and change nothing if one names nobody', async () => {
    const { run, json, listed } = await community();
    await json('member', 'add', `ada@${domain.host}`, `https://njump.example/${ben.npub}`);
    expect((await run('member', 'remove', ben.npub, `eve@${domain.host}`)).code).toBe(1);
    expect(await listed()).toEqual([ana.pubkey, ada.pubkey, ben.pubkey]);
    expect((await run('member', 'remove', `Ada@${domain.host}`, cem.npub)).stderr).toContain(
      `${cem.npub} is not on the list`,
    );
    expect(await listed()).toEqual([ana.pubkey, ben.pubkey]);
  });

  it('read a follow pack from another relay, and send that relay nothing', async () => {
    const elsewhere = await startMemoryRelay();
    onTestFinished(() => elsewhere.stop());
    const pack = (d, { pubkey }) =>
      curator.sign({
        kind: 39089,
        tags: [
          ['d', d],
          ['p', pubkey],
        ],
      });
    elsewhere.add(pack('one', ben), pack('two', cem));
    const { run, env, listed } = await community();
    const link = `https://following.space/d/one?p=${curator.pubkey}`;
    expect(await run('member', 'add', link)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--pack-relay'),
    });
    await run('member', 'add', link, '--pack-relay', elsewhere.url);
    const input = naddrEncode({ kind: 39089, pubkey: curator.pubkey, identifier: 'two', relays: [elsewhere.url] });
    await usher(['member', 'add', '--file', '-'], { env, input });
    expect(await listed()).toEqual([ana.pubkey, ben.pubkey, cem.pubkey]);
    expect(elsewhere.store.matching({})).toHaveLength(2);
  });

  it('say which rooms go and come with their author', async () => {
    const { key, run } = await community([ana, ben]);
    await relay.publish(
      roomEvent(ana, { community: key, title: 'Chess' }),
      roomEvent(ana, { community: key, title: 'Over', status: 'closed' }),
      roomEvent(ben, { community: key, title: 'Go' }),
    );
    const room = `The room "Chess" of ${ana.npub}`;
    expect((await run('member', 'remove', ana.npub)).stderr).toBe(
      `${room} leaves the community with its author, which ends its call.\n`,
    );
    expect((await run('member', 'add', ana.npub)).stderr).toBe(`${room} is part of the community, with its author.\n`);
  });

  it('say that a role gives a non-member nothing, and what reopening a room changes', async () => {
    const { key, run } = await community();
    const create = (...flags) => run('room', 'create', 'Board', '--id', 'board', ...flags);
    const { stderr } = await create(
      '--private',
      '--encrypted',
      '--host',
      `ada@${domain.host}`,
      '--moderator',
      ana.npub,
    );
    expect(stderr).toContain(`${ada.npub} is not a member, so --host gives them nothing`);
    expect(stderr).not.toContain(ana.npub);
    expect((await latest(relay, 30312, key)).tags).toContainEqual(['p', ada.pubkey, '', 'host']);
    await run('room', 'close', 'board');
    expect((await create()).stderr).toMatch(/open to every member.*\n.*lacks the passphrase/);
  });

  it('say whom --name renames, and that --open takes no restriction away', async () => {
    const { key, run } = await community();
    await relay.publish(key.sign({ kind: 0, content: '{"name":"Ana"}' }));
    const { stderr } = await run('community', 'create', '--name', 'Club', '--open');
    expect(stderr).toContain(`Renamed ${key.npub} from "Ana" to "Club"`);
    expect(stderr).toContain('--open leaves in place the restriction');
  });

  it.runIf(hasTerminal)('ask in a terminal before they rename a person, and publish nothing on a no', async () => {
    const { key, env } = admin([relay]);
    await relay.publish(key.sign({ kind: 0, content: '{"name":"Ana"}' }));
    const { code } = await inTerminal('community create --name Club', [['"Ana"', 'no\r']], { cwd: tempDir(), env });
    expect(code).toBe(1);
    expect((await latest(relay, 0, key)).content).toBe('{"name":"Ana"}');
    expect(await latest(relay, 10222, key)).toBeUndefined();
  });
});
