import { hash } from 'node:crypto';
import type { Seat } from '../access/decision.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { type CaptureKind, captureStatus } from '../catalog/recording-tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { Action } from '../protocol/actions.ts';
import { Failure } from '../protocol/errors.ts';

/** What recording/ does for a call. Both may be repeated, and throw Failure, LiveKitError or StateUnavailable. */
export interface CaptureRunner {
  start(kind: CaptureKind, seat: Seat, key: string | undefined): Promise<void>;
  stop(kind: CaptureKind, seat: Seat): Promise<void>;
}

export interface CaptureOrder {
  kind: CaptureKind;
  starts: boolean;
}

export const CAPTURE_ORDERS: Partial<Record<Action, CaptureOrder>> = {
  'start-recording': { kind: 'recording', starts: true },
  'stop-recording': { kind: 'recording', starts: false },
  'start-captions': { kind: 'captions', starts: true },
  'stop-captions': { kind: 'captions', starts: false },
};

const WHEN_OFF = {
  recording: 'Recording is off on this server. Its admin can set RECORDING=on.',
  captions: 'Captions are off on this server. Its admin can set CAPTIONS_URL.',
};

/** The operator's own listening to calls: who may start it, and what people are told of it. */
export class Captures {
  /** Set at start-up, if a feature is on. */
  runner: CaptureRunner | undefined;

  constructor(
    private readonly catalog: Catalog,
    readonly features: Record<CaptureKind, boolean>,
    private readonly hasReplicas: boolean,
  ) {}

  /** For a moderator's seat. */
  async carryOut({ kind, starts }: CaptureOrder, seat: Seat, key: string | undefined): Promise<void> {
    const { runner } = this;
    const isOn = this.features[kind];
    if (!runner || (starts && !isOn)) {
      // A stop that this replica cannot pass on must not be taken for done.
      if (starts || this.statusOf(seat.room.address, kind).isOn) throw new Failure('not_allowed', WHEN_OFF[kind]);
      return;
    }
    if (!starts) return runner.stop(kind, seat);
    if (!seat.room.encrypted) return runner.start(kind, seat, undefined);
    if (seat.role !== 'host') {
      throw new Failure('not_allowed', "This room is encrypted, and only a host may hand the server the room's key.");
    }
    if (!key) {
      throw new Failure(
        'bad_request',
        'This room is encrypted. Send its key as "key": the server then hears the call.',
      );
    }
    return runner.start(kind, seat, key);
  }

  /** From marks alone, so that every replica says the same. */
  statusOf(address: string, kind: CaptureKind) {
    // Another replica may have the feature on, and nobody is to be recorded unawares.
    if (!this.features[kind] && !this.hasReplicas) return { isOn: false, problem: null };
    const { wish, problem } = captureStatus(this.catalog, address, kind, nowSeconds());
    return { isOn: wish !== undefined, problem };
  }

  /** The part of a room's metadata in LiveKit. What is undefined is left out. */
  noticesFor(address: string) {
    const recording = this.statusOf(address, 'recording');
    const captions = this.statusOf(address, 'captions');
    return {
      recording: recording.isOn || undefined,
      captions: captions.isOn || undefined,
      recording_problem: recording.problem?.code,
      captions_problem: captions.problem?.code,
      recordings: this.versionOfRecordings(address),
    };
  }

  private versionOfRecordings(address: string): string | undefined {
    const finished = [...this.catalog.marks.within('recording', address).values()]
      .filter(({ value }) => value.status !== 'recording')
      .map(({ id, value }) => `${id} ${value.status}`);
    const ready = finished.filter((line) => line.endsWith(' ready')).length;
    return finished.length > 0 ? `${ready}.${hash('sha256', finished.sort().join()).slice(0, 8)}` : undefined;
  }
}
