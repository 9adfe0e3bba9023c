import type { Settings } from '../../config/settings.ts';
import type { RecordingFiles } from './files.ts';
import { FolderFiles } from './folder.ts';

/** The bucket if there is one, else the folder. It touches neither yet. */
export async function openRecordingFiles(
  settings: Pick<Settings, 'recordingsDir' | 'recordingsS3'>,
): Promise<RecordingFiles> {
  if (!settings.recordingsS3) return new FolderFiles(settings.recordingsDir);
  const { BucketFiles } = await import('./bucket.ts');
  return new BucketFiles(settings.recordingsS3);
}
