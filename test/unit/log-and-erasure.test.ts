import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { stayScope } from '../../src/calls/history/stays.ts';
import { Timekeeper } from '../../src/calls/timekeeper.ts';
import { DAY } from '../../src/catalog/table.ts';
import { HostedCommunity } from '../../src/community/hosted-community.ts';
import { LogKeeper } from '../../src/community/log/log-keeper.ts';
import { loadLogAndErasure } from '../../src/operator/log-and-erasure.ts';
import { Operator } from '../../src/operator/operator.ts';
import { FolderFiles } from '../../src/recording/files/folder.ts';
import { Mirror } from '../../src/recording/mirror.ts';
import { WorkFolder, workRoot } from '../../src/recording/work-folder.ts';
import { openState } from '../../src/state/open.ts';
import { StateUnavailable } from '../../src/state/state.ts';
import { recordingRecord } from '../recording/files-seed.ts';
import { gather } from '../support/gather.ts';
import { newKey, newKeys, now } from '../support/keys.ts';
import { tempDir } from '../support/temp.ts';
import { settingsWith } from './world.ts';

const log = pino({ level: 'silent' });
const ID = 'a'.repeat(32);

/** A hosted community on SQLite, around an operator that is never started, and so connects to nothing. */
async function site() {
  const { nsec, pubkey: community } = newKey();
  const settings = settingsWith({ COMMUNITY_SECRET_KEY: nsec, DATA_DIR: tempDir('log'), RELAY: 'on' });
  const { parts } = new Operator(settings, await openState(settings, log), log);
  const hosted = new HostedCommunity(settings.communitySecretKey, { ...parts, lull: async () => {} });
  const feature = loadLogAndErasure(parts, hosted);
  parts.changes.add(hosted.followers);
  await parts.state.start(parts.writer);
  hosted.onSynced();
  onTestFinished(async () => {
    await Promise.all([feature.stop(), hosted.stop()]);
    await parts.writer.close();
    await parts.state.close();
  });
  const { eraser } = parts.loaded;
  async function add(fields) {
    const { pubkey } = newKey();
    await hosted.members.put(community, { pubkey, ...fields });
    return pubkey;
  }
  async function erase(person: string) {
    const value = { status: 'removed', atMs: Date.now(), removedAtMs: Date.now() };
    const removal = { ...hosted.members.placeOf(person), value };
    await eraser.erase(community, person, (alongside) => parts.writer.commit([...alongside(), removal]));
  }
  return { ...parts, community, hosted, add, erase, records: parts.catalog.records, room: `30312:${community}:r` };
}

async function smallLog() {
  const parts = await site();
  const keeper = new LogKeeper(parts, { stored: 3, held: 4 });
  onTestFinished(() => keeper.stop());
  const note = (action, by: string, name: string, changes = {}) => {
    const change = parts.hosted.logbook.noting(action, by, newKey().pubkey, name);
    parts.writer.note({ ...change, value: { ...change.value, ...changes } });
  };
  const names = async () => (await keeper.page(undefined)).entries.map(({ target_name }) => target_name).join(' ');
  return { ...parts, keeper, note, names };
}

test('a flood pushes out only entries of its own kind, in memory too while documents cannot be written', async () => {
  const { keeper, note, names, state, community } = await smallLog();
  const write = state.write.bind(state);
  const refusal = vi.spyOn(state, 'write').mockImplementation(async (items) => {
    if (items.some(({ key }) => key.startsWith('["document"'))) throw new StateUnavailable('an older replica');
    return write(items);
  });
  note('removed', community, 'removed');
  note('room_deleted', newKey().pubkey, 'room');
  for (const at of '123456') note('joined', community, at);
  await keeper.tidy();
  expect([await names(), keeper.held().length]).toEqual(['6 5 4 3 room removed', 6]);

  refusal.mockRestore();
  await keeper.tidy();
  expect([await names(), keeper.held()]).toEqual(['6 5 4 room removed', []]);
});

test('an entry is hidden after 400 days by the clock, and dropped once that is proven', async () => {
  const { keeper, note, names, due, catalog, community } = await smallLog();
  const proven = vi.spyOn(catalog.time, 'now').mockReturnValue(now() - 2 * DAY);
  note('added', community, 'old', { at: now() - 401 * DAY });
  note('added', community, 'new', { at: now() - 399 * DAY });
  await keeper.tidy();
  const keptAfterPruning = async () => {
    await due.jobs.get('log')('', new AbortController().signal);
    return (await gather(keeper.documents.walk())).length;
  };
  expect([await names(), await keptAfterPruning()]).toEqual(['new', 2]);
  proven.mockReturnValue(now());
  expect(await keptAfterPruning()).toBe(1);
});

test('someone who has erased themselves cannot have every document read again and again', async () => {
  const { add, hosted, loaded, state } = await site();
  const anna = await add({ name: 'Anna' });
  const leave = () => loaded.eraser.erase(anna, anna, (alongside) => hosted.removals.remove(anna, anna, { alongside }));
  const read = state.readDocuments.bind(state);
  let pagesRead = 0;
  state.readDocuments = (...range) => {
    pagesRead++;
    return read(...range);
  };
  await leave();
  const once = pagesRead;
  await leave();
  expect([once > 0, pagesRead]).toEqual([true, once]);
});

test("erasure ends a personal link for their address and forgets their mail, and leaves another's", async () => {
  const { add, erase, writer, records, community: scope } = await site();
  const zelda = await add({ name: 'Zelda', email: 'z@coop.test' });
  const mail = (about: string, to: string) =>
    writer.note({ table: 'mail', scope: about, id: about, value: { state: 'failed', to, expiresAt: now() + 60 } });
  for (const [id, email] of Object.entries({ hers: 'z@coop.test', other: 'o@coop.test', used: 'was@coop.test' })) {
    const invitee = id === 'used' ? null : { name: id, email };
    writer.note({ table: 'memberInvite', scope, id, value: { createdAtMs: 1, expiresAt: now() + 60, invitee } });
    mail(id, email);
  }
  writer.note({ table: 'memberInviteUse', scope: 'used', id: '0', value: zelda });
  mail(zelda, 'z@coop.test');
  await erase(zelda);
  const links = [...records.entries('memberInvite')].map(({ value }) => [value.invitee?.name, value.revoked]);
  expect(links).toEqual([
    [undefined, true],
    ['other', undefined],
    [undefined, undefined],
  ]);
  expect(records.scopes('mail')).toEqual(['other']);
});

test("a call that still has them does not write the name back, and another community's call keeps it", async () => {
  const { add, erase, writer, catalog, records, community, room } = await site();
  const zelda = await add({ name: 'Zelda' });
  const timekeeper = new Timekeeper(catalog, writer, () => true);
  onTestFinished(() => timekeeper.onStop());
  const rooms = { [room]: community, [`${room}2`]: newKey().pubkey };
  const look = () =>
    Object.entries(rooms).map(([address, of]) => {
      const seat = { community: of, guest: false };
      timekeeper.onRoster(address, [{ pubkey: zelda, session: { name: 'Zelda', joinedAt: BigInt(now()) }, seat }]);
      return records.get('stay', stayScope(address, 0), zelda).name;
    });
  expect(look()).toEqual(['Zelda', 'Zelda']);
  await erase(zelda);
  expect(look()).toEqual([undefined, 'Zelda']);
});

test('the journal of a recording that is being made loses the name, in the store too, and keeps its length', async () => {
  const { add, erase, writer, settings, community, room } = await site();
  const [zelda, namesake] = [await add({ name: 'Zoë "Z" \\' }), newKey().pubkey];
  const value = recordingRecord({ status: 'recording', communities: [community], people: [zelda, namesake] });
  writer.note({ table: 'recording', scope: room, id: ID, value });
  const [folder, store] = [new WorkFolder(join(workRoot(settings), ID)), new FolderFiles(settings.recordingsDir)];
  const notesWith = (name: string) => [
    { cue: { speaker: namesake, name: 'Zoë', text: `ü"speaker":"${zelda}","name":"x"`, start: 1, end: 2 } },
    { cue: { speaker: zelda, name, text: 'Hello', start: 1, end: 2 } },
    { speaker: zelda, name },
  ];
  for (const note of notesWith('Zoë "Z" \\')) folder.note(note);
  const mirror = new Mirror(store, ID, folder, log);
  await mirror.drain();
  mirror.stop();
  const [{ name, size }] = await folder.files();

  await erase(zelda);
  expect(await folder.notes()).toEqual(notesWith(''));
  const piece = readFileSync(store.pathOf(`${ID}/${name}.0-${size}`));
  expect([piece.length, piece.equals(readFileSync(folder.pathOf(name)))]).toEqual([size, true]);
});

test("an earlier release's transcript loses the name only where it can be told from a namesake's", async () => {
  const { add, erase, writer, settings, community, room } = await site();
  const [anna, member] = [await add({ name: 'A & <A>' }), await add({ name: 'A & <A>' })];
  const [guest] = newKeys(1).map(({ pubkey }) => pubkey);
  const stay = { name: 'A & <A>', guest: true, seconds: 1 };
  writer.note({ table: 'stay', scope: stayScope(room, 0), id: guest, value: stay });
  const store = new FolderFiles(settings.recordingsDir);
  const [voice, guests] = ['<v A &amp; &lt;A&gt;>Hi\n', '<v.guest A &amp; &lt;A&gt; (guest)>Ho\n'];
  for (const [id, other] of Object.entries({ guest, member })) {
    const value = recordingRecord({ communities: [community], people: [anna, other] });
    writer.note({ table: 'recording', scope: room, id, value });
    await store.put(`${id}.vtt`, Buffer.from(id === 'guest' ? voice + guests : voice));
  }
  await erase(anna);
  const read = (id: string) => readFileSync(store.pathOf(`${id}.vtt`), 'utf8');
  expect([read('guest'), read('member')]).toEqual([`<v ?>Hi\n${guests}`, voice]);
});
