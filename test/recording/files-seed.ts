import { randomBytes } from 'node:crypto';
import { mediaName, transcriptName } from '../../src/recording/files/files.ts';
import { openRecordingFiles } from '../../src/recording/files/open.ts';
import type { RecordingRecord } from '../../src/recording/record.ts';
import { replaceState } from '../../src/state/backup.ts';
import { snapshot } from '../support/backups.ts';
import { now } from '../support/keys.ts';
import type { Operator } from '../support/operator.ts';
import type { S3Server } from '../support/s3.ts';

export interface Seed extends Partial<RecordingRecord> {
  room: string;
  communities: string[];
  /** The file's content. With none, it is missing. */
  media?: Uint8Array;
  vtt?: string;
}

export function recordingRecord(changes: Partial<RecordingRecord> = {}): RecordingRecord {
  const startedAt = changes.startedAt ?? now() - 600;
  return {
    ...{ call: 0, callStartedAt: startedAt, title: 'Weekly call', status: 'ready', startedAt, duration: 60, size: 0 },
    ...{ type: 'video/mp4', transcript: false, problem: null, sid: '' },
    ...{ communities: [], private: false, hosts: [], moderators: [], people: [] },
    ...changes,
  };
}

/** Restarts an operator with finished recordings that no call was needed for, and gives their ids. */
export async function seedRecordings(
  operator: Operator,
  seeds: Seed[],
  s3?: Pick<S3Server, 'settings'>,
): Promise<string[]> {
  await operator.stop();
  const location = { dataDir: operator.dataDir, redisUrl: operator.env.REDIS_URL };
  const recordingsDir = operator.env.RECORDINGS_DIR ?? `${operator.dataDir}/recordings`;
  const files = await openRecordingFiles({ recordingsDir, recordingsS3: s3?.settings });
  const records = await snapshot(location);
  const ids: string[] = [];
  for (const { room, media, vtt, ...changes } of seeds) {
    const id = randomBytes(16).toString('hex');
    const record = recordingRecord({ size: media?.length ?? 0, transcript: vtt !== undefined, ...changes });
    if (media) await files.put(mediaName(id, record.type), media);
    if (vtt !== undefined) await files.put(transcriptName(id), Buffer.from(vtt));
    const rank = `${String(Date.now() * 1000).padStart(17, '0')}000000`;
    records.push({ key: JSON.stringify(['recording', room, id]), rank, value: JSON.stringify(record) });
    ids.push(id);
  }
  await replaceState(location, records);
  await (await operator.start()).waitUntilReady();
  return ids;
}
