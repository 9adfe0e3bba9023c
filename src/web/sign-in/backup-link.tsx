import { config } from '../config.ts';
import { useFragmentField } from '../link-hints.ts';
import { later } from '../ui/later.tsx';

const LinkedBackup = later(async () => (await import('./linked-backup.tsx')).LinkedBackup);

/** Answers a backup's QR code, whoever is signed in. */
export function BackupLink() {
  const code = useFragmentField('backup');
  return config.community && code !== undefined && <LinkedBackup key={code} code={code} />;
}
