import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { BucketFiles } from '../../src/recording/files/bucket.ts';
import { type ByteRange, type RecordingFiles, removeRecordingFiles } from '../../src/recording/files/files.ts';
import { FolderFiles } from '../../src/recording/files/folder.ts';
import { describeWith } from '../support/needs.ts';
import { type S3Server, startS3 } from '../support/s3.ts';
import { tempDir } from '../support/temp.ts';

const SMALLEST_PART = 5 * 1024 * 1024;
const sumOf = (bytes: Uint8Array | undefined) => bytes && createHash('sha256').update(bytes).digest('hex');

function localFile(size: number) {
  const path = join(tempDir('recording'), 'done.mp4');
  const bytes = randomBytes(size);
  writeFileSync(path, bytes);
  return { path, bytes };
}

async function contentOf(files: RecordingFiles, name: string, range?: ByteRange) {
  const stream = await files.read(name, range);
  return stream && buffer(stream);
}

function behavesAsAStore(open: () => RecordingFiles) {
  test('takes a finished file, and gives it back whole or in stretches', async () => {
    const files = open();
    const { path, bytes } = localFile(600_000);
    await files.keep('one.mp4', path);
    expect(existsSync(path)).toBe(false);
    expect(await files.sizeOf('one.mp4')).toBe(600_000);
    expect(sumOf(await contentOf(files, 'one.mp4'))).toBe(sumOf(bytes));
    expect(await contentOf(files, 'one.mp4', { start: 10, end: 14 })).toEqual(bytes.subarray(10, 14));
  });

  test("lists a recording's pieces in order, and removes its files and no other's", async () => {
    const files = open();
    const { path, bytes } = localFile(1000);
    await files.put('two/0002', { path, start: 300, end: 1000 });
    await files.put('two/0001', { path, start: 0, end: 300 });
    await files.put('two.vtt', Buffer.from('old'));
    await files.put('two.vtt', Buffer.from('WEBVTT'));
    await files.put('twofold.mp4', new Uint8Array());
    expect(await files.list('two/')).toEqual([
      { name: 'two/0001', size: 300 },
      { name: 'two/0002', size: 700 },
    ]);
    expect(await contentOf(files, 'two/0002')).toEqual(bytes.subarray(300));
    expect(String(await contentOf(files, 'two.vtt'))).toBe('WEBVTT');
    await removeRecordingFiles(files, 'two');
    expect(await files.list('two')).toEqual([{ name: 'twofold.mp4', size: 0 }]);
  });

  test('has nothing under a name that was never used, and takes no name that leads elsewhere', async () => {
    const files = open();
    expect([await files.sizeOf('none.mp4'), await files.read('none.mp4')]).toEqual([undefined, undefined]);
    await files.remove('none.mp4');
    for (const name of ['../usher.db', '/usher.db', '.work/x', 'a/../../b', 'a?b', '']) {
      await expect(files.put(name, Buffer.from('x'))).rejects.toThrow('is not a name');
    }
  });

  test('stores nothing of a stretch that the file does not have', async () => {
    const files = open();
    await expect(files.put('short.mp4', { path: localFile(10).path, start: 0, end: 20 })).rejects.toThrow('ends at');
    expect(await files.list('short')).toEqual([]);
  });
}

describe('a folder', () => {
  const folder = join(tempDir('store'), 'recordings');
  behavesAsAStore(() => new FolderFiles(folder));

  test("is for Usher's user alone", async () => {
    await new FolderFiles(folder).keep('private.mp4', localFile(10).path);
    expect([folder, join(folder, 'private.mp4')].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
  });
});

describeWith(['s3'], 'a bucket', () => {
  let s3: S3Server;
  beforeAll(async () => {
    s3 = await startS3();
  });
  afterAll(() => s3?.kill());
  behavesAsAStore(() => new BucketFiles(s3.settings));

  describe('with a folder in its URL', () => {
    behavesAsAStore(() => new BucketFiles({ ...s3.settings, url: `${s3.settings.url}/our%20calls` }));
  });

  test('takes a large file in parts', async () => {
    const files = new BucketFiles(s3.settings, SMALLEST_PART);
    const { path, bytes } = localFile(2 * SMALLEST_PART + 1234);
    await files.keep('large.mp4', path);
    const stored = await files.read('large.mp4');
    expect(stored?.headers).toMatchObject({ etag: expect.stringMatching(/-3"$/), 'content-type': 'video/mp4' });
    expect(sumOf(stored && (await buffer(stored)))).toBe(sumOf(bytes));
  });

  test('leaves no parts behind when an upload fails half-way', async () => {
    const files = new BucketFiles(s3.settings, SMALLEST_PART);
    const { path } = localFile(SMALLEST_PART + 10);
    await expect(files.put('cut.mp4', { path, start: 0, end: 2 * SMALLEST_PART })).rejects.toThrow('ends at');
    const everything = readdirSync(join(s3.folder, '..'), { recursive: true, encoding: 'utf8' });
    expect(everything.filter((name) => /\.bin$|cut\.mp4/.test(name))).toEqual([]);
  });

  test('lists more files than fit in one answer', async () => {
    for (let index = 0; index < 1005; index++) writeFileSync(join(s3.folder, `many-${index}`), '');
    expect(await new BucketFiles(s3.settings).list('many-')).toHaveLength(1005);
  });

  test('presigns a URL that serves ranges, and is void once changed', async () => {
    const files = new BucketFiles(s3.settings);
    await files.put('shown.mp4', Buffer.from('0123456789'));
    const disposition = `attachment; filename="a b (1).mp4"; filename*=UTF-8''%C3%A4%20b.mp4`;
    const url = await files.presign('shown.mp4', { type: 'video/mp4', disposition, seconds: 600 });
    const answer = await fetch(url, { headers: { range: 'bytes=2-4' } });
    expect([answer.status, await answer.text()]).toEqual([206, '234']);
    expect((await fetch(url.replace('Expires=600', 'Expires=601'))).status).toBe(403);
    expect((await fetch(url.split('?')[0] ?? '')).status).toBe(403);
  });

  test('says why it failed, and the file is still there for another try', async () => {
    const { path } = localFile(1000);
    const keepIn = (changes: object) => new BucketFiles({ ...s3.settings, ...changes }).keep('again.mp4', path);
    await expect(keepIn({ secretKey: 'wrong' })).rejects.toThrow('the bucket answered 403 SignatureDoesNotMatch');
    await expect(keepIn({ url: `${s3.settings.url}-not` })).rejects.toThrow('the bucket answered 404 NoSuchBucket');
    await s3.kill();
    await expect(keepIn({})).rejects.toThrow('the bucket cannot be reached (connection refused)');
    await s3.start();
    await keepIn({});
    expect(statSync(join(s3.folder, 'again.mp4')).size).toBe(1000);
  });
});
