import { buffer } from 'node:stream/consumers';
import type { RecordingRecord } from '../record.ts';
import { mediaName, type RecordingFiles, transcriptName } from './files.ts';

const HEAD_BYTES = 256;

export type Finished = Pick<RecordingRecord, 'duration' | 'size' | 'transcript' | 'gaps'>;

/** From the `mvhd` box, which a joined file has at its start. */
async function secondsOf(store: RecordingFiles, name: string, size: number): Promise<number> {
  const stream = await store.read(name, { start: 0, end: Math.min(size, HEAD_BYTES) });
  const head = stream ? await buffer(stream) : Buffer.alloc(0);
  const at = head.indexOf('mvhd\0');
  return at < 0 || at + 24 > head.length ? 0 : head.readUInt32BE(at + 20) / head.readUInt32BE(at + 16) || 0;
}

/** The recording's file, if the store has it. */
export async function findStored(
  store: RecordingFiles,
  id: string,
  record: RecordingRecord,
): Promise<Finished | undefined> {
  const name = mediaName(id, record.type);
  const size = await store.sizeOf(name);
  if (!size) return undefined;
  const transcript = (await store.sizeOf(transcriptName(id))) !== undefined;
  return { duration: record.duration || (await secondsOf(store, name, size)), size, transcript, gaps: record.gaps };
}
