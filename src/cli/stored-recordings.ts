import type { RecordingRecord } from '../recording/record.ts';
import type { StoredItem } from '../state/state.ts';

export interface StoredRecording {
  id: string;
  value: RecordingRecord;
}

/** The recording that a record of the state is about, if it is about one. */
export function recordingIn({ key, value }: StoredItem): StoredRecording[] {
  return key.startsWith('["recording",') ? [{ id: JSON.parse(key)[2], value: JSON.parse(value) }] : [];
}
