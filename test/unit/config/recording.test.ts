import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../../support/temp.ts';
import { settingsWith } from '../world.ts';

const S3 = {
  RECORDINGS_S3_URL: 'https://s3.example/calls/',
  RECORDINGS_S3_ACCESS_KEY: 'access',
  RECORDINGS_S3_SECRET_KEY: 'secret',
};
const REDIS_URL = 'redis://127.0.0.1:1';

function problemsWith(env: object): string[] {
  try {
    settingsWith(env);
    return [];
  } catch (error) {
    return error.problems;
  }
}

test.each([
  [
    { RECORDING: 'On', DATA_DIR: '/data' },
    { recording: true, recordingsDir: '/data/recordings' },
  ],
  [
    { RECORDINGS_MAX_GB: '0.5', MAX_RECORDERS: '4' },
    { recordingsMaxBytes: 5e8, maxRecorders: 4 },
  ],
  [
    { RECORDINGS_MAX_GB: '20 GB', RECORDING_DAYS: '7d' },
    { recordingsMaxBytes: 2e10, recordingDays: 7 },
  ],
  [{ HISTORY_DAYS: '0' }, { historyDays: 0 }],
  [{ HISTORY_DAYS: '90 days' }, { historyDays: 90 }],
  [{ ...S3, RECORDING: 'on', REDIS_URL }, { recordingsS3: { url: 'https://s3.example/calls', accessKey: 'access' } }],
  [{ CAPTIONS_URL: 'http://127.0.0.1:8000/v1/', REDIS_URL }, { captions: { url: 'http://127.0.0.1:8000/v1' } }],
  [{ CAPTIONS_URL: 'stt.example/v1/audio/transcriptions' }, { captions: { url: 'https://stt.example/v1' } }],
  [{ CAPTIONS_URL: 'https://stt.example/v1', CAPTIONS_LANGUAGE: 'pt_BR' }, { captions: { language: 'pt' } }],
  [{ CAPTIONS_URL: 'https://stt.example/v1', CAPTIONS_LANGUAGE: 'Auto' }, { captions: { language: 'auto' } }],
])('reads %o', (env, expected) => {
  expect(settingsWith(env)).toMatchObject(expected);
});

test.each([
  ['RECORDING', 'maybe'],
  ['RECORDINGS_MAX_GB', '0'],
  ['RECORDINGS_MAX_GB', '1,5'],
  ['RECORDINGS_MAX_GB', '1.000'],
  ['RECORDINGS_MAX_GB', '500MB'],
  ['MAX_RECORDERS', '0'],
  ['RECORDING_DAYS', '0'],
  ['HISTORY_DAYS', '-1'],
  ['HISTORY_DAYS', '12h'],
  ['RECORDINGS_S3_URL', 's3://calls'],
  ['RECORDINGS_S3_URL', 'https://access:secret@s3.example/calls'],
  ['RECORDINGS_S3_REGION', 'EU (Frankfurt)'],
  ['CAPTIONS_URL', '127.0.0.1:8000'],
  ['CAPTIONS_API_KEY', 'sk-…'],
  ['CAPTIONS_LANGUAGE', 'German'],
  ['CAPTIONS_LANGUAGE', 'xx'],
])('refuses %s=%s by name', (name, value) => {
  expect(problemsWith({ ...S3, [name]: value })).toEqual([expect.stringMatching(new RegExp(`^${name} `))]);
});

test('a bucket needs its keys, and replicas need a bucket', () => {
  expect(problemsWith({ RECORDINGS_S3_URL: S3.RECORDINGS_S3_URL })).toEqual([
    'RECORDINGS_S3_ACCESS_KEY is required with RECORDINGS_S3_URL.',
    'RECORDINGS_S3_SECRET_KEY is required with RECORDINGS_S3_URL.',
  ]);
  expect(problemsWith({ RECORDING: 'on', REDIS_URL })).toEqual([
    'RECORDINGS_S3_URL is required with RECORDING=on and REDIS_URL: replicas share no folder.',
  ]);
});

test('the secrets may be in files', () => {
  const file = join(tempDir('secret'), 'secret');
  writeFileSync(file, 'from-a-file\n');
  const settings = settingsWith({
    RECORDINGS_S3_URL: S3.RECORDINGS_S3_URL,
    RECORDINGS_S3_ACCESS_KEY_FILE: file,
    RECORDINGS_S3_SECRET_KEY_FILE: file,
    CAPTIONS_URL: 'https://stt.example/v1',
    CAPTIONS_API_KEY_FILE: file,
  });
  expect(settings).toMatchObject({
    recordingsS3: { accessKey: 'from-a-file', secretKey: 'from-a-file' },
    captions: { apiKey: 'from-a-file' },
  });
});
