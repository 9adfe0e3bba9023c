// @module-tag long
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { checkRecordings } from '../../src/cli/doctor/recordings.ts';
import type { S3Settings } from '../../src/config/settings.ts';
import { BucketFiles } from '../../src/recording/files/bucket.ts';
import { removeRecordingFiles } from '../../src/recording/files/files.ts';
import { useHosting } from '../community/support.ts';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { envOf } from '../support/s3.ts';
import { tempDir } from '../support/temp.ts';
import { ownStack } from '../support/use-stack.ts';
import { startVersionedS3, type VersionedS3 } from '../support/versioned-s3.ts';
import { settingsWith } from '../unit/world.ts';
import { seedRecordings } from './files-seed.ts';

const [id, other] = ['a'.repeat(32), 'b'.repeat(32)];
const NOTHING = { data: [], markers: [] };

const doctorOn = (bucket: S3Settings) => checkRecordings(settingsWith({ DATA_DIR: tempDir(), ...envOf(bucket) }), true);

async function storeIn(settings: S3Settings, names: string[]) {
  const files = new BucketFiles(settings);
  for (const name of names) await files.put(name, Buffer.from(name));
  return files;
}

/** SeaweedFS lets whoever may list a bucket list its versions, so other servers' refusals come from a proxy. */
async function withFaultyListing(settings: S3Settings, status: number) {
  const fault = { status };
  const { port: upstream, pathname } = new URL(settings.url);
  const proxy = createServer((incoming, answer) => {
    const { method, headers, url: path = '' } = incoming;
    if (fault.status && /[?&]versions/.test(path)) return void answer.writeHead(fault.status).end();
    const outgoing = request({ host: '127.0.0.1', port: upstream, method, headers, path }, (real) => {
      real.pipe(answer.writeHead(real.statusCode, real.headers));
    });
    incoming.pipe(outgoing);
  });
  const port = await freePort();
  await new Promise<void>((resolve) => proxy.listen(port, '127.0.0.1', resolve));
  onTestFinished(() => void proxy.close().closeAllConnections());
  return { fault, settings: { ...settings, url: `http://127.0.0.1:${port}${pathname}` } };
}

describeWith(['seaweedfs', 'livekit'], 'a bucket that keeps versions', () => {
  const site = useHosting();
  let s3: VersionedS3;
  beforeAll(async () => {
    s3 = await startVersionedS3();
  }, 120_000);
  afterAll(() => s3?.kill());

  test('has nothing left of a recording that its host deleted', async () => {
    const bucket = await s3.newBucket('Enabled');
    const { operator, room, community, alice } = await ownStack({ env: envOf(bucket.settings) });
    const seed = { room: room.address, communities: [community.key.pubkey], hosts: [alice.pubkey] };
    const files = { media: Buffer.from('sound'), vtt: 'WEBVTT' };
    const [gone, kept] = await seedRecordings(
      operator,
      [
        { ...seed, ...files },
        { ...seed, ...files },
      ],
      bucket,
    );
    expect(outcome(await operator.signed(alice, 'DELETE', `/recordings/${gone}`))).toBe('200');
    expect(await bucket.versions()).toEqual({ data: [`${kept}.mp4`, `${kept}.vtt`], markers: [] });
  });

  test('keeps no version of a transcript that has the name of someone who was erased', async () => {
    const [bucket, key, zelda] = [await s3.newBucket('Enabled'), newKey(), newKey()];
    const hosted = await site.own(envOf(bucket.settings), key);
    const seed = { room: `30312:${key.pubkey}:x`, communities: [key.pubkey], people: [zelda.pubkey] };
    await (await hosted.start()).as().setMember({ pubkey: zelda.pubkey, name: 'Zelda' });
    const [made] = await seedRecordings(hosted.operator, [{ ...seed, vtt: 'WEBVTT\n\n<v Zelda>Hello' }], bucket);
    await hosted.as().removeMember(zelda.pubkey, { erase: true });
    expect(await text(await new BucketFiles(bucket.settings).read(`${made}.vtt`))).toBe('WEBVTT\n\n<v ?>Hello');
    expect(await bucket.versions()).toEqual({ data: [`${made}.vtt`], markers: [] });
  });

  test('loses replaced files, hidden pieces and what it held before it kept versions, in one folder alone', async () => {
    const bucket = await s3.newBucket();
    const inFolder = { ...bucket.settings, url: `${bucket.settings.url}/our%20calls` };
    await storeIn(inFolder, [`${id}.mp4`]);
    await bucket.setVersioning('Enabled');
    await storeIn(bucket.settings, [`${id}.mp4`]);
    const files = await storeIn(inFolder, [`${id}.mp4`, `${id}.vtt`, `${id}.vtt`, `${id}/0001`, `${other}.mp4`]);
    await files.remove(`${id}/0001`);
    await bucket.setVersioning('Suspended');
    expect(await removeRecordingFiles(files, id)).toBeUndefined();
    const { data, markers } = await bucket.versions();
    // SeaweedFS lists its folders too.
    expect([data.filter((key) => !key.endsWith('/')), markers]).toEqual([[`${id}.mp4`, `our calls/${other}.mp4`], []]);
  });

  test('loses more versions than fit in one answer', async () => {
    const bucket = await s3.newBucket('Enabled');
    const files = await storeIn(
      bucket.settings,
      Array.from({ length: 1010 }, (_, index) => `${id}.${index % 101}`),
    );
    await removeRecordingFiles(files, id);
    expect(await bucket.versions()).toEqual(NOTHING);
  }, 180_000);

  test('passes doctor, which leaves nothing in it, and names what earlier deletions left', async () => {
    const bucket = await s3.newBucket('Enabled');
    expect((await doctorOn(bucket.settings)).map(({ status }) => status)).toEqual(['ok', 'ok']);
    expect(await bucket.versions()).toEqual(NOTHING);
    const files = await storeIn(bucket.settings, [`${id}.mp4`, 'not-ours.txt']);
    for (const name of [`${id}.mp4`, 'not-ours.txt']) await files.remove(name);
    expect((await doctorOn(bucket.settings)).at(-1)).toMatchObject({
      status: 'warning',
      message: expect.stringContaining(`old versions of 1 deleted file: ${id}.mp4.`),
    });
  });

  test('fails doctor while the key may not delete versions, and a deleted file stays hidden', async () => {
    const bucket = await s3.newBucket('Enabled');
    await bucket.deny('s3:DeleteObjectVersion');
    const files = await storeIn(bucket.settings, [`${id}.mp4`]);
    expect(await removeRecordingFiles(files, id)).toBe('the bucket answered 403 AccessDenied');
    expect(await files.list('')).toEqual([]);
    expect(await doctorOn(bucket.settings)).toMatchObject([
      {
        check: 'bucket',
        status: 'failed',
        message: expect.stringContaining('keeps versions, and deleted recordings stay'),
        cure: expect.stringContaining('s3:DeleteObjectVersion'),
      },
    ]);
    await bucket.deny();
    expect((await doctorOn(bucket.settings))[0].status).toBe('ok');
  });

  test.each([403, 501])('fails doctor if their listing answers %i, unless it keeps none', async (status) => {
    const bucket = await s3.newBucket();
    const { settings } = await withFaultyListing(bucket.settings, status);
    expect((await doctorOn(settings)).map((finding) => finding.status)).toEqual(['ok', 'ok']);
    await bucket.setVersioning('Enabled');
    expect(await doctorOn(settings)).toMatchObject([
      { status: 'failed', message: expect.stringContaining('keeps versions') },
    ]);
  });

  test('loses them at the next try, by any process, after an outage half-way', async () => {
    const bucket = await s3.newBucket('Enabled');
    const { settings, fault } = await withFaultyListing(bucket.settings, 503);
    await expect(removeRecordingFiles(await storeIn(settings, [`${id}/0001`]), id)).rejects.toThrow('503');
    fault.status = 0;
    await removeRecordingFiles(new BucketFiles(settings), id);
    expect((await bucket.versions()).data.filter((key) => !key.endsWith('/'))).toEqual([]);
  });
});
