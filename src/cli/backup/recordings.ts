import type { StoredItem } from '../../state/state.ts';
import { count } from '../terminal.ts';

function listed(items: StoredItem[], notes: (recordings: string) => string[]): string[] {
  const { length } = items.filter(({ key }) => key.startsWith('["recording",'));
  return length > 0 ? notes(count(length, 'recording')) : [];
}

export const notesOnBackedUpRecordings = (items: StoredItem[]) =>
  listed(items, (recordings) => [
    `It lists ${recordings}, without the files. Copy RECORDINGS_DIR or the bucket as well. Under Compose:`,
    '  docker compose cp operator:/data/recordings .',
  ]);

export const notesOnRestoredRecordings = (items: StoredItem[]) => [
  ...listed(items, (recordings) => [
    `The backup lists ${recordings}. One whose file is not in RECORDINGS_DIR or the bucket shows as failed until it is.`,
  ]),
  "No recording's file was touched. Any made since the backup are no longer shown: `usher doctor` names them.",
];
