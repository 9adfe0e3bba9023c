import type { Parts } from '../calls/parts.ts';
import type { Metrics } from '../http/metrics.ts';
import type { RecordingFiles } from './files/files.ts';
import type { Names } from './names.ts';

export interface SupervisorParts
  extends Parts<'settings' | 'catalog' | 'writer' | 'state' | 'relays' | 'livekit' | 'rooms' | 'log'> {
  metrics: Pick<Metrics, 'children' | 'deaths' | 'recordings'>;
}

export interface JobParts extends SupervisorParts {
  names: Names;
  /** The keys of encrypted rooms, by the turn of the wish that they came with. They are nowhere else. */
  keys: ReadonlyMap<string, string>;
  /** Asks for a step of that job. */
  wake(id: string): void;
  store: RecordingFiles;
  /** The disk space that this replica's recordings will need, to be finished. */
  spaceToFinish(): number;
  /** Resolves once the captioner of that room, on whichever replica, has passed on what was said so far. */
  lastCues(address: string, id: string): Promise<void>;
}
