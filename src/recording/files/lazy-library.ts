import type { PastCalls } from '../../calls/history/past-calls.ts';
import type { Erasing } from '../../catalog/erasures.ts';
import type { Recording } from './kept-recordings.ts';
import type { LibraryParts, RecordingLibrary } from './library.ts';

/** The library, loaded once there is a recording or somebody asks for one. */
export class LazyLibrary {
  /** Told when someone deletes one. */
  onDeleted: (by: string, recording: Recording) => void = () => {};
  #loaded: Promise<RecordingLibrary> | undefined;

  constructor(private readonly parts: LibraryParts) {}

  open(): Promise<RecordingLibrary> {
    this.#loaded ??= import('./library.ts').then(({ RecordingLibrary }) => RecordingLibrary.open(this.parts));
    return this.#loaded;
  }

  async erase(erasing: Erasing, past: PastCalls): Promise<void> {
    if (this.parts.catalog.records.scopes('recording').length === 0) return;
    const [{ kept }, { eraseFromRecordings }] = await Promise.all([this.open(), import('../erasing.ts')]);
    await eraseFromRecordings({ ...this.parts, files: kept.files, past }, erasing);
  }

  onSynced = () => this.tidy();

  tidy(): void {
    if (this.parts.catalog.records.scopes('recording').length > 0) void this.open().then(({ kept }) => kept.onSweep());
  }
}
