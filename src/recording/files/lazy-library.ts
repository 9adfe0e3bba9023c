import type { LibraryParts, RecordingLibrary } from './library.ts';

/** The library, loaded once there is a recording or somebody asks for one. */
export class LazyLibrary {
  #loaded: Promise<RecordingLibrary> | undefined;

  constructor(private readonly parts: LibraryParts) {}

  open(): Promise<RecordingLibrary> {
    this.#loaded ??= import('./library.ts').then(({ RecordingLibrary }) => RecordingLibrary.open(this.parts));
    return this.#loaded;
  }

  onSynced = () => this.tidy();

  tidy(): void {
    if (this.parts.catalog.records.scopes('recording').length > 0) void this.open().then(({ kept }) => kept.onSweep());
  }
}
