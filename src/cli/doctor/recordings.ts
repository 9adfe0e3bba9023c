import { randomBytes } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { StoredCopy } from '../../catalog/restoring.ts';
import type { EntryOf } from '../../catalog/tables.ts';
import type { Settings } from '../../config/settings.ts';
import { bucketOrigin } from '../../recording/files/bucket-origin.ts';
import { isRecordingFile, type RecordingFiles } from '../../recording/files/files.ts';
import { takeInventory } from '../../recording/files/inventory.ts';
import { openRecordingFiles } from '../../recording/files/open.ts';
import { BucketError } from '../../recording/files/s3-requests.ts';
import { diskAt, quotaAllowsStart } from '../../recording/space.ts';
import { readState } from '../../state/open.ts';
import { count } from '../terminal.ts';
import { request } from '../web-request.ts';
import { connectionCure, type Finding, failed, ok, warning } from './finding.ts';
import { isWritable } from './state.ts';

const BUCKET_LIMIT_MS = 15_000;
/** About an hour of video, which is there twice while it is being finished. */
const LOW_DISK_BYTES = 2e9;
const MAX_NAMED = 5;

const CHECK_KEYS = 'Check RECORDINGS_S3_ACCESS_KEY, RECORDINGS_S3_SECRET_KEY and RECORDINGS_S3_REGION.';
const VERSIONS_CURE =
  'Let the key list and delete versions (s3:ListBucketVersions, s3:DeleteObjectVersion), and use a bucket with no Object Lock.';
const BUCKET_CURES: Record<string, string> = {
  AccessDenied: 'Let the key list the bucket, and put, get and delete its objects.',
  InvalidAccessKeyId: CHECK_KEYS,
  SignatureDoesNotMatch: CHECK_KEYS,
  AuthorizationHeaderMalformed: "Set RECORDINGS_S3_REGION to the bucket's region.",
  PermanentRedirect: "Give RECORDINGS_S3_URL the endpoint of the bucket's own region.",
  RequestTimeTooSkewed: "Set this server's clock.",
};

const gigabytes = (bytes: number) => `${Number((bytes / 1e9).toFixed(2))} GB`;
const some = (names: string[]) => names.slice(0, MAX_NAMED).join(', ') + (names.length > MAX_NAMED ? ', ...' : '');

/** Recordings are made here even when they are kept in a bucket. */
async function checkFolder(folder: string): Promise<Finding> {
  const free = (await diskAt(folder).catch(() => undefined))?.free;
  if (free === undefined || !isWritable(folder) || (existsSync(folder) && !statSync(folder).isDirectory())) {
    const cure = "Set RECORDINGS_DIR to a folder of the operator's user. In a container it must be on a volume.";
    return failed('recordings_dir', `${folder} is not a folder that can be written to.`, cure);
  }
  if (free >= LOW_DISK_BYTES) return ok('recordings_dir', `${folder} has ${gigabytes(free)} free.`);
  const cure = 'Free some space, or move RECORDINGS_DIR to a larger disk.';
  return warning(
    'recordings_dir',
    `${folder} has only ${gigabytes(free)} free: a long recording will end early.`,
    cure,
  );
}

function bucketCure({ fault }: BucketError): string {
  if ('kind' in fault) return connectionCure(fault, 'RECORDINGS_S3_URL');
  const usual = 'Make the bucket, and give RECORDINGS_S3_URL as <endpoint>/<bucket>.';
  return BUCKET_CURES[fault.code] ?? ([401, 403].includes(fault.status) ? CHECK_KEYS : usual);
}

async function fetchAsBrowser(files: RecordingFiles, name: string, isPlayedThere: boolean): Promise<Finding> {
  if ((await request(`${files.place}/${name}`)).status === 200) {
    const cure = 'Turn its public access off. Usher signs a URL for each viewer.';
    return failed('bucket', `Anyone can read from ${files.place}, with no signature.`, cure);
  }
  const url =
    isPlayedThere && (await files.presign?.(name, { type: 'text/plain', disposition: 'inline', seconds: 60 }));
  if (url && (await request(url)).status !== 200) {
    const cure = 'Have any proxy in front of it pass the query and the Host header unchanged.';
    return failed('bucket', `${files.place} refuses presigned URLs, so recordings will not play.`, cure);
  }
  const route = isPlayedThere
    ? 'Browsers must be able to reach it'
    : 'It is plain http, so Usher reads it for browsers';
  return ok('bucket', `${files.place} stores, lists and deletes. ${route}.`);
}

async function checkStored(files: RecordingFiles, name: string, settings: Settings): Promise<Finding> {
  if ((await files.list(name)).length === 1) return fetchAsBrowser(files, name, bucketOrigin(settings) !== undefined);
  const cure = "Give RECORDINGS_S3_URL as <endpoint>/<bucket>: a folder cannot follow a bucket's own host name.";
  return failed('bucket', `${files.place} does not list what was put there.`, cure);
}

/** Stores a few bytes, and removes them again. */
async function checkBucket(files: RecordingFiles, settings: Settings): Promise<Finding> {
  const name = `doctor-${randomBytes(8).toString('hex')}`;
  const signal = AbortSignal.timeout(BUCKET_LIMIT_MS);
  try {
    await files.put(name, Buffer.from(name), signal);
    const finding = await checkStored(files, name, settings).finally(() => files.remove(name));
    const whyVersionsStay = await files.removeVersions?.(name);
    if (!whyVersionsStay || finding.status === 'failed') return finding;
    const problem = `${files.place} keeps versions, and deleted recordings stay in it: ${whyVersionsStay}.`;
    return failed('bucket', problem, VERSIONS_CURE);
  } catch (thrown) {
    const error = thrown === signal.reason ? new BucketError('it does not answer', { kind: 'timed_out' }) : thrown;
    if (!(error instanceof BucketError)) throw error;
    return failed('bucket', `${files.place} cannot be used: ${error.message}.`, bucketCure(error));
  }
}

async function checkKept(files: RecordingFiles, recordings: EntryOf<'recording'>[], most: number): Promise<Finding[]> {
  const inventory = await takeInventory(files, () => recordings).catch((error: Error) => error);
  if (inventory instanceof Error) {
    const cure = "Run doctor as the operator's user, and check RECORDINGS_DIR or RECORDINGS_S3_URL.";
    return [failed('recordings', `${files.place} cannot be listed: ${inventory.message}.`, cure)];
  }
  const { missing, unknown } = inventory;
  const hidden = (await files.hiddenNames?.().catch(() => undefined))?.filter(isRecordingFile) ?? [];
  const used = recordings.reduce((sum, { value }) => sum + value.size, 0);
  const usage = `${count(recordings.length, 'recording')}, using ${gigabytes(used)} of ${gigabytes(most)}.`;
  const findings = [
    quotaAllowsStart(used, most)
      ? ok('recordings', usage)
      : warning('recordings', usage, 'No more can be made. Delete some, or raise RECORDINGS_MAX_GB.'),
    missing.length > 0 &&
      warning(
        'recordings',
        `${files.place} lacks the file of ${count(missing.length, 'recording')}: ${some(missing)}.`,
        'Copy the files there, or delete those recordings on the page.',
      ),
    unknown.length > 0 &&
      warning(
        'recordings',
        `${files.place} has ${count(unknown.length, 'file')} of no known recording: ${some(unknown.map(({ name }) => name))}.`,
        'Usher neither shows nor deletes them. Restore a newer backup, or remove them yourself.',
      ),
    hidden.length > 0 &&
      warning(
        'recordings',
        `${files.place} still has old versions of ${count(hidden.length, 'deleted file')}: ${some(hidden)}.`,
        "Remove them with the provider's tools, or give the bucket a rule that expires noncurrent versions.",
      ),
  ];
  return findings.filter((finding) => finding !== false);
}

/** Where recordings go, and whether the files there are those that the state knows. */
export async function checkRecordings(settings: Settings, stateIsReadable: boolean): Promise<Finding[]> {
  const { records, writer } = new StoredCopy([]);
  if (stateIsReadable) await readState(settings, (item) => writer.mergeFrom(['recording'], item));
  const recordings = [...records.entries('recording')];
  if (!settings.recording && !settings.recordingsS3 && recordings.length === 0) return [];
  const files = await openRecordingFiles(settings);
  const places = [
    ...(settings.recording ? [await checkFolder(settings.recordingsDir)] : []),
    ...(settings.recordingsS3 ? [await checkBucket(files, settings)] : []),
  ];
  if (!stateIsReadable || places.some(({ status }) => status === 'failed')) return places;
  return [...places, ...(await checkKept(files, recordings, settings.recordingsMaxBytes))];
}
