import { join, resolve } from 'node:path';
import type { SettingsReader } from './reader.ts';
import * as values from './values.ts';

const GIGABYTE = 1e9;

/** `url` is the endpoint and the bucket, in its path or its host name. No trailing slash. */
function readS3(reader: SettingsReader) {
  const url = reader.value('RECORDINGS_S3_URL', values.bucketUrl);
  const region = reader.value('RECORDINGS_S3_REGION', values.s3Region);
  const [accessKey, secretKey] = ['RECORDINGS_S3_ACCESS_KEY', 'RECORDINGS_S3_SECRET_KEY'].map((name) => {
    if (reader.has('RECORDINGS_S3_URL') && !reader.hasSecret(name)) {
      reader.problem(name, 'is required with RECORDINGS_S3_URL');
    }
    return reader.secret(name, values.oneLine);
  });
  if (!reader.has('RECORDINGS_S3_URL') && (accessKey || secretKey)) {
    reader.warnings.push('The RECORDINGS_S3 keys are not used, because RECORDINGS_S3_URL is empty.');
  }
  return url && accessKey && secretKey ? { url, accessKey, secretKey, region } : undefined;
}

/** `url` is an OpenAI-compatible base, with no trailing slash. */
function readCaptions(reader: SettingsReader) {
  const url = reader.value('CAPTIONS_URL', values.speechUrl);
  const apiKey = reader.secret('CAPTIONS_API_KEY', values.headerValue);
  const model = reader.value('CAPTIONS_MODEL', values.oneLine);
  if (!reader.has('CAPTIONS_URL') && (apiKey || model)) {
    reader.warnings.push('CAPTIONS_API_KEY and CAPTIONS_MODEL are not used, because CAPTIONS_URL is empty.');
  }
  const language = reader.value('CAPTIONS_LANGUAGE', values.spokenLanguage);
  if (!reader.has('CAPTIONS_URL') && language) {
    reader.warnings.push('CAPTIONS_LANGUAGE is not used, because CAPTIONS_URL is empty.');
  }
  return url ? { url, apiKey, model, language } : undefined;
}

export function readRecording(reader: SettingsReader, cwd: string, dataDir: string) {
  const recording = reader.value('RECORDING', values.onOrOff) ?? false;
  if (recording && reader.hasSecret('REDIS_URL') && !reader.has('RECORDINGS_S3_URL')) {
    reader.problem('RECORDINGS_S3_URL', 'is required with RECORDING=on and REDIS_URL: replicas share no folder');
  }
  return {
    recording,
    recordingsDir: resolve(cwd, reader.value('RECORDINGS_DIR', values.oneLine) ?? join(dataDir, 'recordings')),
    recordingsS3: readS3(reader),
    recordingsMaxBytes: Math.ceil((reader.value('RECORDINGS_MAX_GB', values.amount('gigabytes')) ?? 10) * GIGABYTE),
    maxRecorders: reader.value('MAX_RECORDERS', values.wholeNumber(1)) ?? 2,
    maxCaptioners: reader.value('MAX_CAPTIONERS', values.wholeNumber(1)) ?? 10,
    /** It may have a fraction. */
    recordingDays: reader.value('RECORDING_DAYS', values.amount('days')),
    captions: readCaptions(reader),
  };
}
