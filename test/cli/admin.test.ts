// @module-tag long
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { definitionEvent, listEvent, roomEvent, signVersion, tagValue } from '../support/events.ts';
import { newKey, newKeys, now, randomPubkey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { NO_DNS, usher } from '../support/operator.ts';
import { USHER } from '../support/paths.ts';
import { run as runProcess } from '../support/process.ts';
import { type RustRelay, startRustRelay } from '../support/rust-relay.ts';
import { tempDir } from '../support/temp.ts';
import { admin, hasTerminal, inTerminal, latest, OPERATOR_URL } from './support.ts';

const [ana, ben, cem] = newKeys(3);

describeWith(['rust-relay'], 'the admin commands, on a real relay', () => {
  let relay: RustRelay;
  beforeAll(async () => {
    relay = await startRustRelay();
  });

  /** A community as edufeed made it, with Ana and Ben as members. */
  async function existing(options = {}) {
    const owner = admin([relay]);
    const definition = definitionEvent(owner.key, { operatorUrl: OPERATOR_URL, relays: [relay.url], ...options });
    await relay.publish(definition, listEvent(owner.key, [ana, ben]));
    const as = (key) => admin([relay], key, { AUTHORIZED_COMMUNITIES: owner.key.npub });
    return { ...owner, definition, as };
  }

  it('creates a community with a restricted meeting section, and a second run changes nothing', async () => {
    const { key, json, run } = admin([relay]);
    expect(await json('community', 'create', '--name', 'Chess club')).toMatchObject({ outcome: 'created' });
    const definition = await latest(relay, 10222, key);
    expect(definition.tags).toEqual([
      ['r', relay.url],
      ['livekit', OPERATOR_URL],
      ['content', 'Meet'],
      ['k', '30312'],
      ['k', '30313'],
      ['a', `30000:${key.pubkey}:Meet`, relay.url],
    ]);
    await json('member', 'add', ana.npub);

    expect(await json('community', 'create')).toMatchObject({ outcome: 'unchanged' });
    expect((await latest(relay, 10222, key)).id).toBe(definition.id);
    expect(await json('community', 'show')).toMatchObject({
      name: 'Chess club',
      operators: [OPERATOR_URL],
      members: 1,
    });
    expect((await run('community', 'show')).stdout).toMatch(/Name +Chess club\n.*Members +1\n/s);
  });

  it('takes everything from flags, and ignores server settings that it does not use', async () => {
    const cwd = tempDir();
    writeFileSync(join(cwd, '.env'), 'LIVEKIT_URL=nonsense\nLIVEKIT_API_SECRET_FILE=absent\n');
    const run = (...args: string[]) => usher([...args, '--relay', relay.url], { cwd, env: NO_DNS });
    const created = await run('community', 'create', '--operator', OPERATOR_URL, '--new-key', 'c.key', '--json');
    await run('member', 'add', ana.pubkey, '--key-file', 'c.key');
    const listed = await run('member', 'list', '--community', JSON.parse(created.stdout).npub);
    expect(listed).toMatchObject({ code: 0, stdout: `${ana.npub}\n`, stderr: '' });
    expect((await run('member', 'add', ben.npub)).stderr).toContain('set NOSTR_SECRET_KEY');
  });

  it('reads a key from a pipe', async () => {
    const { key } = await existing();
    const script = 'echo "$KEY" | "$@" --key-file /dev/stdin';
    const args = ['-c', script, 'sh', process.execPath, USHER, 'member', 'add', cem.npub, '--relay', relay.url];
    const { stdout } = await runProcess({ command: 'sh', args, env: { ...NO_DNS, KEY: key.nsec }, cwd: tempDir() });
    expect(stdout).toContain('The community has 3 members');
  });

  it.runIf(hasTerminal)('asks for the key in a terminal, and does not show it', async () => {
    const { key } = await existing();
    const dialogue = [['Sign with', `${key.nsec}\r`]];
    const { code, screen } = await inTerminal(`member add ${cem.npub} --relay ${relay.url}`, dialogue, {
      cwd: tempDir(),
      env: NO_DNS,
    });
    expect([code, screen]).toEqual([0, expect.stringContaining('The community has 3 members')]);
    expect(screen).not.toContain(key.nsec.slice(5, 15));
  });

  it("moves a community's calls, keeping its other tags and its profile", async () => {
    const { key, run, definition } = await existing({ operatorUrl: 'https://old.example', globalTags: [['x', 'y']] });
    await relay.publish(key.sign({ kind: 0, content: '{"name":"Old","about":"Us"}' }));
    expect((await run('community', 'create', '--name', 'New')).stderr).toContain('no longer names https://old.example');
    const { tags } = await latest(relay, 10222, key);
    expect(tags.filter(([name]) => name !== 'livekit')).toEqual(definition.tags.filter(([name]) => name !== 'livekit'));
    expect(tags.slice(0, 3)).toContainEqual(['livekit', OPERATOR_URL]);
    expect(JSON.parse((await latest(relay, 0, key)).content)).toEqual({ name: 'New', about: 'Us' });
  });

  it('restricts an unrestricted meeting section in place, unless told that the community is open', async () => {
    const { key, json } = admin([relay]);
    const tags = [
      ['livekit', OPERATOR_URL],
      ['content', 'Calls'],
      ['k', '30312'],
      ['content', 'Chat'],
    ];
    await relay.publish(signVersion(key, 10222, tags));
    expect(await json('community', 'create', '--open')).toMatchObject({ outcome: 'unchanged' });
    await json('community', 'create');
    const list = ['a', `30000:${key.pubkey}:Meet`, relay.url];
    expect((await latest(relay, 10222, key)).tags).toEqual(tags.toSpliced(3, 0, list));
  });

  it('adds and removes members, keeping the tags and the content that it does not understand', async () => {
    const { key, json } = await existing();
    const kept = [
      ['d', 'Meet'],
      ['title', 'Pupils'],
      ['p', ana.pubkey, 'wss://hint.example', 'Ana'],
    ];
    const tags = [...kept, ['p', ben.pubkey.toUpperCase()], ['p', ben.npub]];
    await relay.publish(key.sign({ kind: 30000, tags, content: 'sealed', created_at: now() + 30 }));

    expect(await json('member', 'add', `${ana.npub},`, cem.npub)).toEqual({ added: [cem.pubkey], members: 3 });
    expect(await json('member', 'remove', ben.pubkey)).toEqual({ removed: [ben.pubkey], members: 2 });
    expect(await latest(relay, 30000, key, 'Meet')).toMatchObject({
      tags: [...kept, ['p', cem.pubkey]],
      content: 'sealed',
    });
  });

  it("reads a spreadsheet's export and standard input, and changes nothing if one key is damaged", async () => {
    const { key, env, run } = await existing();
    const file = join(tempDir(), 'class.csv');
    writeFileSync(file, Buffer.from(`\ufeffName\tKey\r\nÇem\t${cem.npub}\r\nDee\t\r\n`, 'utf16le'));
    expect(await run('member', 'add', '--file', file)).toMatchObject({
      code: 0,
      stderr: '--file: no key on line 3.\n',
    });

    const remove = (input: string) => usher(['member', 'remove', '--file', '-'], { env, input });
    expect(await remove(`${ben.npub}\n${ana.npub.slice(0, -1)}\n`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('line 2 is an npub with a wrong or missing character'),
    });
    await remove(ana.pubkey);
    expect((await run('member', 'list', '--hex')).stdout).toBe(`${ben.pubkey}\n${cem.pubkey}\n`);
    expect((await latest(relay, 30000, key, 'Meet')).tags).toHaveLength(3);
  });

  it("keeps the list as it is when given the signer's secret key in hex, or more than the relay takes", async () => {
    const { key, env, run } = await existing();
    expect((await run('member', 'add', key.secretHex)).stderr).toContain('your own secret key');
    const input = Array.from({ length: 1000 }, randomPubkey).join('\n');
    expect((await usher(['member', 'add', '--file', '-'], { env, input })).stderr).toContain('over 64 KiB');
    expect((await latest(relay, 30000, key, 'Meet')).tags).toHaveLength(3);
  });

  it("changes only the signer's lists, and says when another list keeps someone in", async () => {
    const [owner, teacher] = newKeys(2);
    const lists = [`30000:${owner.pubkey}:A`, `30000:${owner.pubkey}:B`, `30000:${teacher.pubkey}:C`];
    await relay.publish(
      definitionEvent(owner, { operatorUrl: OPERATOR_URL, lists }),
      listEvent(owner, [ana], { d: 'A' }),
      listEvent(owner, [ana, ben], { d: 'B' }),
      listEvent(teacher, [ana], { d: 'C' }),
    );
    const { run, json } = admin([relay], owner);
    expect((await run('member', 'add', cem.npub)).stderr).toContain('Choose a list with --list: "A", "B"');
    await json('member', 'add', cem.npub, '--list', 'A');
    expect(await run('member', 'remove', ana.npub)).toMatchObject({
      code: 1,
      stderr: `${ana.npub} is still a member, through the list "C" of ${teacher.npub}.\n`,
    });
    expect((await latest(relay, 30000, owner, 'A')).tags.slice(1)).toEqual([['p', cem.pubkey]]);
    expect((await latest(relay, 30000, owner, 'B')).tags.slice(1)).toEqual([['p', ben.pubkey]]);
    const outsider = await admin([relay], ben).run('member', 'add', cem.npub, '--community', owner.npub);
    expect(outsider).toMatchObject({ code: 1, stderr: expect.stringContaining('Only its author can change a list') });
  });

  it('creates a room with every option, as the access rules read it', async () => {
    const { key, as } = await existing();
    const flags = ['--private', '--stage', '--audio', '--encrypted', '--expires-in', '2h', '--summary', 'Agenda'];
    const people = ['--moderator', ben.npub, '--speaker', `${ben.npub},${cem.npub}`];
    const room = await as(ana).json('room', 'create', 'Board', '--id', 'board', ...flags, ...people);
    expect(room).toMatchObject({
      room: `30312:${ana.pubkey}:board`,
      status: 'private',
      mode: 'stage',
      type: 'audio',
      encrypted: true,
      link: expect.stringMatching(/^https:\/\/calls\.example\/join\/naddr1\w+#key=[0-9a-f]{32}$/),
    });
    const event = await latest(relay, 30312, ana, 'board');
    expect(Number(tagValue(event, 'expiration')) - event.created_at).toBeCloseTo(7200, -2);
    expect(event.tags.filter(([name]) => ['p', 'h', 'service', 'summary'].includes(name))).toEqual([
      ['p', ana.pubkey, '', 'host'],
      ['summary', 'Agenda'],
      ['p', ben.pubkey, '', 'moderator'],
      ['p', cem.pubkey, '', 'speaker'],
      ['service', expect.stringMatching(/^https:\/\/calls\.example\/join\/naddr1\w+$/)],
      ['h', key.pubkey],
    ]);
    const changed = await as(ana).json('room', 'create', 'Board 2', '--id', 'board', '--no-stage');
    expect(changed).toMatchObject({ title: 'Board 2', status: 'private', mode: 'meeting', type: 'audio' });
  });

  it('plans a private weekly room, keeps that through a change, and opens it with its lobby', async () => {
    const { key } = await existing();
    const { json, run } = admin([relay], ana, { AUTHORIZED_COMMUNITIES: key.npub, TZ: 'Asia/Tokyo' });
    const year = new Date().getFullYear() + 2;
    const create = ['room', 'create', 'Choir', '--id', 'choir'];
    const plan = { starts: Date.UTC(year, 0, 15, 9) / 1000, weekly: 'Asia/Tokyo', status: 'planned' };
    expect(await json(...create, '--starts', `${year}-01-15 18:00`, '--weekly', '--private')).toMatchObject(plan);
    expect(await json(...create, '--audio')).toMatchObject({ ...plan, type: 'audio' });
    expect((await run('room', 'list')).stdout).toContain(`${year}-01-15 18:00 Asia/Tokyo, weekly`);
    const tooShort = await run(...create, '--starts', '3h', '--expires-in', '2h');
    expect(tooShort).toMatchObject({ code: 1, stderr: expect.stringContaining('would expire before it starts') });
    expect(await json('room', 'open', 'choir')).toMatchObject({ status: 'private' });
    expect(tagValue(await latest(relay, 30312, ana, 'choir'), 'starts')).toBe(String(plan.starts));
    expect(await json(...create, '--no-starts')).toMatchObject({ starts: null, weekly: null, status: 'private' });
  });

  it("closes one's own room, keeping its tags, and lists only members' rooms", async () => {
    const { key, as, json } = await existing();
    const open = roomEvent(ana, { community: key, d: 'weekly', tags: [['image', 'x']] });
    await relay.publish(open, roomEvent(ben, { community: key, d: 'other' }), roomEvent(cem, { community: key }));
    const ids = async (...flags: string[]) => (await json('room', 'list', ...flags)).map(({ id }) => id).sort();
    expect(await ids()).toEqual(['other', 'weekly']);

    expect((await as(ben).run('room', 'close', `30312:${ana.pubkey}:weekly`)).stderr).toContain('Only its author');
    expect((await as(ben).run('room', 'close', 'weekly')).stderr).toContain('no such room');
    await as(ana).json('room', 'close', 'weekly');
    const closed = open.tags.map((tag) => (tag[0] === 'status' ? ['status', 'closed'] : tag));
    expect((await latest(relay, 30312, ana, 'weekly')).tags).toEqual(closed);
    expect(await ids()).toEqual(['other']);
    expect(await ids('--all')).toEqual(['other', 'weekly']);
  });

  it("refuses a stranger's room, which no operator would open", async () => {
    const stranger = newKey();
    const result = await (await existing()).as(stranger).run('room', 'create', 'Mine');
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('not known to be a member') });
    expect(await latest(relay, 30312, stranger)).toBeUndefined();
  });

  it('prints titles from a relay as text', async () => {
    const { key, run } = await existing();
    const title = 'A\x1b]0;x\x07\x9b2J\r\nforged  open';
    await relay.publish(roomEvent(ana, { community: key, title }));
    const [table, json] = [await run('room', 'list'), await run('room', 'list', '--json')];
    expect(table.stdout.trimEnd().split('\n')).toHaveLength(2);
    expect((table.output + json.output).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
    expect(JSON.parse(json.stdout)[0].title).toBe(title);
  });
});
