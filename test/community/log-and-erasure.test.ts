import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { toWebVtt } from '../../src/recording/captioner/webvtt.ts';
import { voicesOf } from '../../src/recording/voices.ts';
import { failureOf } from '../client/support.ts';
import { seedRecordings } from '../recording/files-seed.ts';
import { snapshot } from '../support/backups.ts';
import { addressOf, deletionEvent, roomEvent } from '../support/events.ts';
import { type Key, newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { OperatorClock } from '../support/operator-clock.ts';
import { joinCall } from '../support/participant.ts';
import { startRedis } from '../support/redis.ts';
import { matrix } from '../support/tiers.ts';
import { until } from '../support/wait.ts';
import { connect } from './relay-client.ts';
import { type Hosted, useHosting } from './support.ts';

const NAME = 'Zelda Quixote';
const EMAIL = 'zelda@quixote.example';
const TRACE = /quixote/i;

const transcriptOf = (...names: string[]) =>
  toWebVtt(
    names.map((name, at) => ({ speaker: '', name, text: `Line ${at}`, start: at * 1000, end: at * 1000 + 500 })),
    [{ startedAt: 0, offset: 0, duration: 60_000 }],
  );
const stored = async ({ operator }: Hosted) =>
  await snapshot({ dataDir: operator.dataDir, redisUrl: operator.env.REDIS_URL });
const keysHolding = async (hosted: Hosted, text: RegExp) =>
  (await stored(hosted)).filter(({ key, value }) => text.test(key + value)).map(({ key }) => key);
const told = async (hosted: Hosted) =>
  (await hosted.as().log()).entries.map(({ action, by_name, target_name }) => [action, by_name, target_name]);

async function publish(hosted: Hosted, event, as?: Key) {
  expect(await (await connect(hosted, as)).publish(event)).toBe('ok');
  return event;
}

describeWith(['livekit', 'redis-server'], 'the log and erasure', () => {
  const site = useHosting();

  describe.each(matrix(['SQLite', 'Redis']))('on %s', (store) => {
    async function start(env = {}) {
      const redis = store === 'Redis' ? await startRedis() : undefined;
      onTestFinished(() => redis?.kill());
      const hosted = await (await site.own({ REDIS_URL: redis?.url, REAPER_INTERVAL: '1', ...env })).start();
      await hosted.operator.waitUntilReady();
      return hosted;
    }

    test('admins read who did what, once each, in pages, across a kill', async () => {
      const hosted = await start();
      if (store === 'Redis') {
        const replica = await (await hosted.replica()).start();
        onTestFinished(() => replica.operator.kill());
        await replica.operator.waitUntilReady();
      }
      const ada = await hosted.add({ name: 'Ada', admin: true });
      const bo = newKey();
      await hosted.as(bo).joinCommunity({ code: (await hosted.as(ada).memberInvite()).code, name: 'Bo' });
      const room = await publish(hosted, roomEvent(bo, { community: hosted.key, title: 'Choir', d: 'choir' }));
      const tags = [['expiration', String(now() + 2)]];
      await publish(hosted, roomEvent(bo, { community: hosted.key, title: 'Brief', d: 'brief', tags }));
      await publish(hosted, deletionEvent(bo, room));
      await expect.poll(() => told(hosted)).toContainEqual(['room_deleted', 'Bo', 'Choir']);
      await hosted.as(ada).setMember({ pubkey: bo.pubkey, name: 'Bob' });
      await hosted.operator.kill();
      await (await hosted.start()).operator.waitUntilReady();

      const expected = [
        ['renamed', 'Ada', 'Bob'],
        ['room_deleted', 'Bo', 'Choir'],
        ['joined', 'Ada', 'Bo'],
        ['promoted', null, 'Ada'],
        ['added', null, 'Ada'],
      ];
      expect(await told(hosted)).toEqual(expected);
      await expect.poll(() => keysHolding(hosted, /^\["logEntry"/), { timeout: 20_000 }).toEqual([]);
      expect(await told(hosted)).toEqual(expected);
      expect((await failureOf(hosted.as(bo).log())).code).toBe('not_allowed');
      expect((await failureOf(hosted.as(ada).log({ before: 'x' }))).code).toBe('bad_request');

      await Promise.all(Array.from({ length: 50 }, () => hosted.add()));
      const first = await hosted.as(ada).log();
      const second = await hosted.as(ada).log({ before: first.next });
      expect([first.entries.length, second.entries.map(({ action }) => action), second.next]).toEqual([
        50,
        expected.map(([action]) => action),
        null,
      ]);
    });

    test('erasing someone in a call leaves their name and address nowhere, and them out', {
      tags: 'long',
    }, async () => {
      const clock = new OperatorClock();
      const hosted = await start({ ...clock.env });
      const { operator } = hosted;
      const [host, zelda] = [await hosted.add({ name: 'Hal' }), await hosted.add({ name: NAME, email: EMAIL })];
      const [phone, namesake] = [newKey(), newKey()];
      const { code } = await hosted.as().signInLink(zelda.pubkey);
      await hosted.as(phone).joinCommunity({ code, label: "Quixote's phone" });
      await publish(hosted, phone.sign({ kind: 0, content: JSON.stringify({ name: NAME }) }));
      const room = addressOf(await publish(hosted, roomEvent(host, { community: hosted.key, title: 'Choir' })));
      const seed = { room, communities: [hosted.key.pubkey], hosts: [host.pubkey], media: Buffer.from('sound') };
      const people = [zelda.pubkey, host.pubkey, namesake.pubkey];
      const [older, newer, doomed] = await seedRecordings(operator, [
        { ...seed, people, vtt: transcriptOf(NAME, 'Hal') },
        { ...seed, people, vtt: transcriptOf('Zee', 'Hal', 'Zee'), voices: voicesOf(people) },
        { ...seed, title: 'Rehearsal' },
      ]);
      await hosted.as(host).deleteRecording(doomed);
      const enter = async (key: Key, address: string) => {
        const call = await joinCall((await operator.token(key, { room: address })).body);
        site.hangUps.push(() => call.leave());
        return call;
      };
      const staysNamed = async (kind: string) => (await keysHolding(hosted, TRACE)).some((key) => key.startsWith(kind));
      await enter(zelda, room);
      await until('a stay', () => staysNamed('["stay"'));
      await hosted.as(host).moderate({ room, action: 'end' });
      await until('the call to be a document', () => staysNamed('["document","call"'));
      await enter(phone, addressOf(await publish(hosted, roomEvent(host, { community: hosted.key }))));
      await until('another stay', () => staysNamed('["stay"'));

      await hosted.as().removeMember(phone.pubkey, { erase: true });

      const read = (name: string) => readFileSync(join(operator.dataDir, 'recordings', name), 'utf8');
      expect(await keysHolding(hosted, TRACE)).toEqual([]);
      expect([read(`${older}.vtt`), read(`${newer}.vtt`)]).toEqual([
        transcriptOf('', 'Hal'),
        transcriptOf('', 'Hal', 'Zee'),
      ]);
      const files = readdirSync(operator.dataDir, { recursive: true, withFileTypes: true }).filter((one) =>
        one.isFile(),
      );
      const paths = files.map(({ parentPath, name }) => join(parentPath, name));
      // Seeding the recordings was a restore, which keeps what it replaces as a backup.
      const live = paths.filter((path) => !path.includes('/replaced-'));
      expect(live.filter((path) => TRACE.test(readFileSync(path, 'latin1')))).toEqual([]);
      expect(operator.output).not.toMatch(TRACE);
      expect((await told(hosted)).slice(0, 3)).toEqual([
        ['erased', null, null],
        ['removed', null, null],
        ['recording_deleted', 'Hal', 'Rehearsal'],
      ]);
      for (const key of [zelda, phone]) expect(await hosted.outcome(key, room)).toBe('403 not_a_member');

      await hosted.as().removeMember(zelda.pubkey, { erase: true });
      await hosted.as(zelda).removeMember(zelda.pubkey, { erase: true });
      await hosted.as(namesake).removeMember(namesake.pubkey, { erase: true });
      expect((await failureOf(hosted.as(host).removeMember(zelda.pubkey, { erase: true }))).code).toBe('not_allowed');
      expect((await told(hosted)).filter(([action]) => action === 'erased')).toHaveLength(1);
      expect(await keysHolding(hosted, /^\["erasure"/)).toHaveLength(2);

      // The second run, which on SQLite waits for a new process, since the file is not rewritten twice in a row.
      await operator.stop();
      clock.setForNextStart(700);
      await hosted.start();
      await expect.poll(() => keysHolding(hosted, /^\["erasure"/), { timeout: 20_000 }).toEqual([]);
      expect(await keysHolding(hosted, TRACE)).toEqual([]);
    });

    test('an erasure that could not reach a transcript is finished after a kill, and spares a new name', {
      tags: 'long',
    }, async () => {
      const hosted = await start();
      const zelda = await hosted.add({ name: NAME });
      const seed = { room: `30312:${zelda.pubkey}:x`, communities: [hosted.key.pubkey], people: [zelda.pubkey] };
      const [id] = await seedRecordings(hosted.operator, [{ ...seed, vtt: transcriptOf(NAME) }]);
      const folder = join(hosted.operator.dataDir, 'recordings');
      renameSync(folder, `${folder}.away`);
      writeFileSync(folder, '');
      await hosted.as(zelda).removeMember(zelda.pubkey);
      await hosted.as(zelda).removeMember(zelda.pubkey, { erase: true });
      expect(await keysHolding(hosted, TRACE)).toEqual([]);
      await hosted.as().setMember({ pubkey: zelda.pubkey, name: 'Zed' });
      await hosted.operator.kill();
      rmSync(folder);
      renameSync(`${folder}.away`, folder);
      await hosted.start();

      const read = () => readFileSync(join(folder, `${id}.vtt`), 'utf8');
      await expect.poll(read, { timeout: 20_000 }).toBe(transcriptOf(''));
      expect((await hosted.as(zelda).me()).name).toBe('Zed');
      expect(await told(hosted)).toEqual([
        ['added', null, 'Zed'],
        ['erased', null, null],
        ['left', null, null],
        ['added', null, null],
      ]);
    });
  });
});
