import type { Logger } from 'pino';
import type { Seat } from '../access/decision.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { CaptureKind } from '../catalog/recording-tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import type { Settings } from '../config/settings.ts';
import { Failure } from '../protocol/errors.ts';
import type { LiveKit } from '../sfu/livekit.ts';
import type { LiveKitRooms } from '../sfu/rooms.ts';
import type { State } from '../state/state.ts';

export interface SupervisorParts {
  settings: Settings;
  catalog: Catalog;
  writer: CatalogWriter;
  state: State;
  livekit: LiveKit;
  rooms: LiveKitRooms;
  meter: {
    running(kind: CaptureKind, change: 1 | -1): void;
    died(kind: CaptureKind): void;
    finished(outcome: string): void;
  };
  log: Logger;
}

/** Makes recorders and captioners agree with what moderators have asked for. */
export class Supervisor {
  constructor(readonly parts: SupervisorParts) {}

  async start(_kind: CaptureKind, _seat: Seat, _key: string | undefined): Promise<void> {
    throw new Failure('not_allowed', 'This server cannot record yet.');
  }

  async stop(_kind: CaptureKind, _seat: Seat): Promise<void> {}

  /** Once the state has been started. */
  open(): void {}

  /** Ends the processes, and leaves what is wanted for the next operator. */
  async close(): Promise<void> {}
}
