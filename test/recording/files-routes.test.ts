import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { MAX_DOWNLOADS } from '../../src/http/downloads.ts';
import { openRecordingFiles } from '../../src/recording/files/open.ts';
import { doctor } from '../cli/support.ts';
import { clientOf } from '../client/support.ts';
import type { MeetingRoom } from '../support/community.ts';
import { outcome, request } from '../support/http.ts';
import { type Key, newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { CAN_SEE_OPEN_FILES, openIn, unreadFrom } from '../support/open-files.ts';
import { usher } from '../support/operator.ts';
import { type S3Server, startS3 } from '../support/s3.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { tempDir } from '../support/temp.ts';
import { useStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';
import { seedRecordings } from './files-seed.ts';

/** These start the operator or its command line again, some of them several times. */
const MORE_TIME = { tags: 'long' };

const media = randomBytes(700_000);
const vtt = 'WEBVTT\n\n00:00.000 --> 00:01.000\n<v Zoë>Good morning\n';

const ask = (stack: Stack, key: Key, room?: string) =>
  stack.operator.signed(key, 'GET', room ? `/recordings?room=${encodeURIComponent(room)}` : '/recordings');
const listed = (stack: Stack, key: Key, room?: string) =>
  clientOf(stack.operator.url, key)
    .recordings(room)
    .then(({ recordings }) => recordings);
const one = async (stack: Stack, key: Key, id: string) => (await listed(stack, key)).find((found) => found.id === id);
const remove = async (stack: Stack, key: Key, id: string) =>
  outcome(await stack.operator.signed(key, 'DELETE', `/recordings/${id}`));
const isMedia = async (answer: Response, start = 0, end = media.length) =>
  media.subarray(start, end).equals(Buffer.from(await answer.arrayBuffer()));

/** Sends these requests down one connection, which reads nothing until it is told to. */
function pipeline(...requests: [method: string, url: string, header?: string][]) {
  const socket = connect(Number(new URL(requests[0][1]).port), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  for (const [method, url, header = 'Accept: */*'] of requests) {
    socket.write(`${method} ${url.slice(new URL(url).origin.length)} HTTP/1.1\r\nHost: a\r\n${header}\r\n\r\n`);
  }
  return socket;
}

/** Stalls all the downloads that a viewer may have, half of them pipelined, and hangs up: twice, so none keeps its place. */
async function abandonDownloads(url: string, second: string, held: () => number) {
  const connections = MAX_DOWNLOADS.viewer.members / 2;
  const status = async () => (await request(url, { method: 'HEAD' })).status;
  for (const range of ['Accept: */*', 'Range: bytes=1000-']) {
    const sockets = Array.from({ length: connections }, () => pipeline(['GET', url, range], ['GET', second]));
    await expect.poll(held).toBe(connections);
    await expect.poll(status).toBe(429);
    for (const socket of sockets) socket.destroy();
    await expect.poll(held).toBe(0);
    await expect.poll(status).toBe(200);
  }
}

describeWith(['livekit'], 'recordings in a folder, with RECORDING off', () => {
  const stack = useStack({ env: { RECORDING_DAYS: '30' } });
  const id = {} as Record<
    'open' | 'long' | 'spare' | 'secret' | 'orphan' | 'expired' | 'cut' | 'unfinished' | 'failed',
    string
  >;
  const fileOf = (name: string) => join(stack.operator.dataDir, 'recordings', name);
  const filesOf = (id: string) => readdirSync(fileOf('')).filter((name) => name.startsWith(id));
  let board: MeetingRoom;
  let oneOff: MeetingRoom;

  beforeAll(async () => {
    board = await stack.community.addRoom(stack.alice, { status: 'private' });
    oneOff = await stack.community.addRoom(stack.carol);
    const usual = { room: stack.room.address, communities: [stack.community.pubkey], media };
    const seeds = {
      open: { ...usual, vtt, title: 'Büro: Q3', startedAt: now() - 100 },
      long: { ...usual, startedAt: now() - 200 },
      spare: { ...usual, vtt, startedAt: now() - 300, type: 'audio/mp4' },
      secret: { ...usual, room: board.address, private: true, people: [stack.bob.pubkey] },
      orphan: { ...usual, room: oneOff.address },
      cut: { ...usual, room: `30312:${stack.alice.pubkey}:cut`, media: undefined, status: 'recording' },
      unfinished: { ...usual, room: `30312:${stack.alice.pubkey}:late`, media: undefined, status: 'recording' },
      failed: { ...usual, room: `30312:${stack.alice.pubkey}:late`, media: undefined, status: 'failed' },
      expired: { ...usual, startedAt: now() - 31 * 86_400 },
    };
    const ids = await seedRecordings(stack.operator, Object.values(seeds));
    for (const [index, name] of Object.keys(seeds).entries()) id[name] = ids[index];
  });

  test('a member lists them newest first, by any name of the room', async () => {
    for (const name of [stack.room.address, stack.room.naddr, stack.room.d]) {
      expect((await listed(stack, stack.bob, name)).map((found) => found.id)).toEqual([id.open, id.long, id.spare]);
    }
    expect(await one(stack, stack.bob, id.spare)).toMatchObject({
      ...{ room: stack.room.address, call: 0, status: 'ready', duration: 60, size: media.length, type: 'audio' },
      ...{ title: 'Weekly call', may_delete: false, url: expect.stringContaining('.m4a?') },
    });
    expect((await one(stack, stack.bob, id.long)).transcript_url).toBeNull();
  });

  test('its URL needs no header, and serves the whole, ranges, HEAD and a download', async () => {
    const { url, transcript_url } = await one(stack, stack.bob, id.open);
    const whole = await fetch(url);
    expect([whole.status, whole.headers.get('content-type'), await isMedia(whole)]).toEqual([200, 'video/mp4', true]);
    expect(whole.headers.get('cache-control')).toBe('private, no-store');

    const part = await fetch(url, { headers: { range: 'bytes=1000-599999', 'if-range': whole.headers.get('etag') } });
    expect([part.status, part.headers.get('content-range')]).toEqual([206, 'bytes 1000-599999/700000']);
    expect(await isMedia(part, 1000, 600_000)).toBe(true);
    const past = await request(url, { headers: { range: 'bytes=700000-' } });
    expect([past.status, past.headers.get('content-range')]).toEqual([416, 'bytes */700000']);

    const head = await request(`${url}&download=1`, { method: 'HEAD', headers: { origin: 'https://app.example' } });
    expect(Object.fromEntries(head.headers)).toMatchObject({
      'content-length': '700000',
      'accept-ranges': 'bytes',
      'access-control-allow-origin': '*',
      'content-disposition': expect.stringMatching(/^attachment; filename="Buro Q3 [\d .-]+ UTC\.mp4"; filename\*=/),
    });
    const transcript = await request(transcript_url);
    expect([transcript.headers.get('content-type'), transcript.text]).toEqual(['text/vtt; charset=utf-8', vtt]);
  });

  test('a stranger learns nothing and plays nothing, and nor does a guest', async () => {
    const empty = await stack.community.addRoom(stack.alice);
    for (const room of [stack.room, empty]) {
      expect(outcome(await ask(stack, stack.stranger, room.address))).toBe('403 not_a_member');
    }
    expect(await listed(stack, stack.bob, empty.address)).toEqual([]);
    expect(await listed(stack, stack.stranger)).toEqual([]);
    expect(await remove(stack, stack.stranger, id.open)).toBe('403 not_a_member');

    const { url } = await one(stack, stack.bob, id.open);
    const [bare, query] = url.split('?');
    const outside = `${stack.operator.url}/recordings/..%2Fusher.db?${query}`;
    for (const changed of [
      bare,
      url.replace(stack.bob.pubkey, stack.stranger.pubkey),
      url.replace(id.open, id.secret),
      outside,
    ]) {
      expect(outcome(await request(changed))).toBe('403 not_allowed');
    }

    const guest = newKey();
    const { code } = (await stack.operator.signed(stack.alice, 'POST', '/invites', { room: stack.room.address })).body;
    expect(outcome(await stack.ask(guest, stack.room, { invite: code }))).toBe('200');
    expect(outcome(await ask(stack, guest, stack.room.address))).toBe('403 not_a_member');
  });

  test('a link that no longer works tells someone who opens it why, in words', async () => {
    const [bare] = (await one(stack, stack.bob, id.open)).url.split('?');
    const { status, text } = await request(bare, { headers: { 'sec-fetch-dest': 'document' } });
    expect([status, text]).toEqual([
      403,
      'This link is incomplete, or is not for this file. Open the recording again.',
    ]);
  });

  test("a private room's is for its host and whoever was there", async () => {
    const counts = [stack.alice, stack.bob, stack.carol].map(
      async (key) => (await listed(stack, key, board.address)).length,
    );
    expect(await Promise.all(counts)).toEqual([1, 1, 0]);
    expect(await remove(stack, stack.carol, id.secret)).toBe('403 not_allowed');
  });

  test('a removed member cannot play one, and loses the answer that they are in the middle of', async () => {
    const dave = newKey();
    const stayers = [stack.alice, stack.bob, stack.carol];
    await stack.community.setMembers([...stayers, dave]);
    // Far more than the sockets between us can hold, and no room on the disk.
    truncateSync(fileOf(`${id.long}.mp4`), 2 ** 30);
    const { url } = await until('Dave to be a member', () => one(stack, dave, id.long));
    const { transcript_url } = await one(stack, dave, id.open);
    const reader = (await fetch(url)).body.getReader();
    await reader.read();

    await stack.community.setMembers(stayers);
    await expect.poll(async () => (await request(url, { method: 'HEAD' })).status).toBe(403);
    for (const link of [url, transcript_url]) expect(outcome(await request(link))).toBe('403 not_a_member');
    expect(outcome(await ask(stack, dave, stack.room.address))).toBe('403 not_a_member');
    // A chunk at each look, as a player would. The sockets hold megabytes, which come before the cut.
    const isCutOff = () =>
      reader.read().then(
        () => false,
        () => true,
      );
    await expect.poll(isCutOff, { interval: 10 }).toBe(true);
    expect(stack.operator.output).not.toContain(url.split('.').at(-1));
  });

  test.runIf(CAN_SEE_OPEN_FILES)('a viewer holds one file a connection, and none once they hang up', async () => {
    truncateSync(fileOf(`${id.long}.mp4`), 2 ** 30);
    const [{ url }, { transcript_url }] = [await one(stack, stack.bob, id.long), await one(stack, stack.bob, id.open)];
    const held = () => openIn(fileOf(''), stack.operator.pid);
    await abandonDownloads(url, transcript_url, held);
    expect(stack.operator.output).not.toContain('garbage collection');
  });

  test('pipelined requests for files are answered in order', async () => {
    const { url, transcript_url } = await one(stack, stack.bob, id.open);
    const socket = pipeline(
      ['GET', url],
      ['HEAD', url],
      ['GET', url, 'Range: bytes=700000-'],
      ['GET', url, 'Range: bytes=0-9'],
      ['GET', transcript_url, 'Connection: close'],
    );
    const answers = Buffer.concat(await socket.toArray());
    const statuses = answers.toString('latin1').match(/(?<=HTTP\/1\.1 )\d{3}/g);
    expect(statuses).toEqual(['200', '200', '416', '206', '200']);
    expect([answers.includes(media), answers.toString().endsWith(vtt)]).toEqual([true, true]);
  });

  test('a host deletes one with its transcript, for good, and a member cannot', async () => {
    const { url } = await one(stack, stack.bob, id.spare);
    expect(await remove(stack, stack.bob, id.spare)).toBe('403 not_allowed');
    expect(filesOf(id.spare)).toHaveLength(2);
    expect(await remove(stack, stack.alice, id.spare)).toBe('200');
    expect(filesOf(id.spare)).toEqual([]);
    await stack.operator.kill();
    await stack.operator.start();
    expect(outcome(await request(url))).toBe('404 not_found');
    expect(await remove(stack, stack.alice, id.spare)).toBe('404 not_found');
  });

  test("once its room is gone, the community's key still finds and deletes it", async () => {
    await oneOff.delete();
    await expect.poll(() => stack.outcome(stack.bob, oneOff)).toBe('404 room_not_found');
    const { key } = stack.community;
    expect(await one(stack, key, id.orphan)).toMatchObject({ room: oneOff.address, may_delete: true });
    expect(await listed(stack, stack.bob, oneOff.address)).toHaveLength(1);
    expect(outcome(await ask(stack, stack.stranger, oneOff.address))).toBe('403 not_a_member');
    expect(await remove(stack, key, id.orphan)).toBe('200');
    expect(await listed(stack, key, oneOff.address)).toEqual([]);
  });

  test('one that is unfinished or failed by its record plays while its file is there', async () => {
    for (const late of [id.unfinished, id.failed]) {
      expect(await one(stack, stack.bob, late)).toMatchObject({ status: 'failed', url: null });
      writeFileSync(fileOf(`${late}.mp4`), media.subarray(0, 1000));
      expect(await one(stack, stack.bob, late)).toMatchObject({ size: 1000, transcript_url: null });
      writeFileSync(fileOf(`${late}.mp4`), media);
      writeFileSync(fileOf(`${late}.vtt`), vtt);
      const found = await one(stack, stack.bob, late);
      expect(found).toMatchObject({ status: 'ready', size: media.length, problem: null });
      expect([await isMedia(await fetch(found.url)), (await request(found.transcript_url)).text]).toEqual([true, vtt]);
    }
  });

  test('one that was cut short shows as failed, and its parts go when it is deleted', async () => {
    const parts = fileOf(`.work/${id.cut}`);
    mkdirSync(parts, { recursive: true });
    const problem = { message: expect.stringContaining('RECORDING=on') };
    expect(await one(stack, stack.alice, id.cut)).toMatchObject({ status: 'failed', url: null, problem });
    expect([await remove(stack, stack.alice, id.cut), existsSync(parts)]).toEqual(['200', false]);
  });

  test('one past RECORDING_DAYS is deleted', async () => {
    await expect.poll(() => filesOf(id.expired)).toEqual([]);
  });

  test(
    'after a restore, a missing file shows as failed until it is back, and an unknown one is left alone',
    MORE_TIME,
    async () => {
      const options = { env: stack.operator.env, cwd: tempDir() };
      expect((await usher(['backup', 'copy'], options)).stdout).toMatch(/lists \d recordings, without the files/);
      await stack.operator.stop();
      const [kept, unknown] = [`${id.open}.mp4`, `${'f'.repeat(32)}.mp4`];
      renameSync(fileOf(kept), fileOf(unknown));
      expect((await usher(['restore', 'copy'], options)).output).toContain('shows as failed');
      await (await stack.operator.start()).waitUntilReady();

      const failed = { status: 'failed', url: null, problem: { message: expect.stringContaining('missing') } };
      await expect.poll(() => one(stack, stack.bob, id.open)).toMatchObject(failed);
      const said = (await doctor(stack.operator.env)).text('recordings');
      expect(said).toContain(`lacks the file of 1 recording: ${id.open}.`);
      expect(said).toContain(`has 1 file of no known recording: ${unknown}.`);

      renameSync(fileOf(unknown), fileOf(kept));
      expect(await isMedia(await fetch((await one(stack, stack.bob, id.open)).url))).toBe(true);
    },
  );
});

describeWith(['livekit', 's3'], 'recordings in a bucket', () => {
  let s3: S3Server;
  let stack: Stack;
  let id: string;
  beforeAll(async () => {
    s3 = await startS3();
    stack = await startStack({ env: s3.env });
    const seed = { room: stack.room.address, communities: [stack.community.pubkey], media, vtt };
    [id] = await seedRecordings(stack.operator, [seed], s3);
  });
  afterAll(() => Promise.all([stack?.stop(), s3?.kill()]));

  test('a player is sent on to a presigned URL, and Usher answers HEAD and the transcript itself', async () => {
    const { url, transcript_url } = await one(stack, stack.bob, id);
    const part = await fetch(`${url}&download=1`, { headers: { range: 'bytes=5-99' } });
    expect([part.status, await isMedia(part, 5, 100)]).toEqual([206, true]);
    expect(part.url.split('?')[0]).toBe(`${s3.settings.url}/${id}.mp4`);
    expect(Object.fromEntries(new URL(part.url).searchParams)).toMatchObject({
      'X-Amz-Expires': '1860',
      'response-content-disposition': expect.stringMatching(/^attachment; filename="Weekly call /),
    });

    const head = await request(url, { method: 'HEAD', redirect: 'error' });
    expect(head.headers.get('content-length')).toBe('700000');
    expect((await request(transcript_url, { redirect: 'error' })).text).toBe(vtt);
  });

  test('a removed member is sent nowhere', async () => {
    const { url } = await one(stack, stack.carol, id);
    await stack.community.setMembers([stack.alice, stack.bob]);
    await expect.poll(async () => outcome(await request(url, { redirect: 'manual' }))).toBe('403 not_a_member');
  });

  describe('doctor', MORE_TIME, () => {
    const check = (env = {}) => doctor({ ...stack.operator.env, ...env });

    test('passes the bucket, and leaves nothing in it', async () => {
      const { passed, text } = await check();
      expect(passed).toEqual(expect.arrayContaining(['bucket', 'recordings']));
      expect(text('recordings')).toContain('1 recording, using 0 GB of 10 GB.');
      expect(readdirSync(s3.folder).filter((name) => name.startsWith('doctor'))).toEqual([]);
    });

    test('finds a wrong secret, without printing it', async () => {
      const { failed, text, stdout } = await check({ RECORDINGS_S3_SECRET_KEY: 'hunter2' });
      expect([failed, text('bucket')]).toEqual([['bucket'], expect.stringContaining('RECORDINGS_S3_SECRET_KEY')]);
      expect(stdout).not.toContain('hunter2');
    });
  });

  test('an https operator reads a plain http bucket for the browser', MORE_TIME, async () => {
    const { url } = await one(stack, stack.bob, id);
    const { env } = stack.operator;
    env.OPERATOR_URL = 'https://calls.usher.test';
    await stack.operator.restart();
    try {
      const part = await fetch(url, { headers: { range: 'bytes=-100' }, redirect: 'error' });
      expect([part.status, await isMedia(part, media.length - 100)]).toEqual([206, true]);
    } finally {
      env.OPERATOR_URL = stack.operator.url;
      await stack.operator.restart();
    }
  });

  test.runIf(CAN_SEE_OPEN_FILES)("an abandoned download lets go of the bucket's answer", MORE_TIME, async () => {
    const store = await openRecordingFiles({ recordingsDir: '', recordingsS3: s3.settings });
    await store.put(`${id}.vtt`, Buffer.alloc(30 << 20));
    const { transcript_url } = await one(stack, stack.bob, id);
    await abandonDownloads(transcript_url, transcript_url, () => unreadFrom(s3.port));
  });

  test('while the bucket is down it is still listed, and is not forgotten by a deletion that failed', async () => {
    await s3.kill();
    expect(await remove(stack, stack.alice, id)).toBe('503 state_unavailable');
    expect(outcome(await request((await one(stack, stack.bob, id)).url))).toBe('503 state_unavailable');
    await s3.start();
    expect(await remove(stack, stack.alice, id)).toBe('200');
    expect(readdirSync(s3.folder).filter((name) => name.startsWith(id))).toEqual([]);
  });
});
