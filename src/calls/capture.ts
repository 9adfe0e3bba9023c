import { hash } from 'node:crypto';
import type { Seat } from '../access/decision.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { Action } from '../protocol/actions.ts';
import { parseSpokenLanguage } from '../protocol/captions.ts';
import { Failure } from '../protocol/errors.ts';
import { type CaptureKind, captureStatus } from './capture-status.ts';

/** What may come with a start. */
export interface CaptureOptions {
  /** An encrypted room's. Never to be logged or stored. */
  key?: string | undefined;
  /** The spoken language, for captions. */
  language?: string | undefined;
}

/** What recording/ does for a call. Both may be repeated, and throw Failure, LiveKitError or StateUnavailable. */
export interface CaptureRunner {
  start(kind: CaptureKind, seat: Seat, options: CaptureOptions): Promise<void>;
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

const OFF = { isOn: false, isPaused: false, problem: null, language: undefined };

function readLanguage(text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  const language = parseSpokenLanguage(text);
  if (language) return language;
  throw new Failure('bad_request', '"language" must be a language code such as "en" or "de", or "auto".');
}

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
  async carryOut({ kind, starts }: CaptureOrder, seat: Seat, options: CaptureOptions): Promise<void> {
    const { runner } = this;
    const isOn = this.features[kind];
    if (!runner || (starts && !isOn)) {
      // A stop that this replica cannot pass on must not be taken for done.
      if (starts || this.statusOf(seat.room.address, kind).isOn) throw new Failure('not_allowed', WHEN_OFF[kind]);
      return;
    }
    if (!starts) return runner.stop(kind, seat);
    const { key } = options;
    const language = kind === 'captions' ? readLanguage(options.language) : undefined;
    const onlyChangesLanguage = language !== undefined && !key && this.statusOf(seat.room.address, kind).isOn;
    if (!seat.room.encrypted || onlyChangesLanguage) return runner.start(kind, seat, { language });
    if (seat.role !== 'host') {
      throw new Failure('not_allowed', "This room is encrypted, and only a host may hand the server the room's key.");
    }
    if (!key) {
      throw new Failure(
        'bad_request',
        'This room is encrypted. Send its key as "key": the server then hears the call.',
      );
    }
    return runner.start(kind, seat, { key, language });
  }

  /** From records alone, so that every replica says the same. */
  statusOf(address: string, kind: CaptureKind) {
    // Another replica may have the feature on, and nobody is to be recorded unawares.
    if (!this.features[kind] && !this.hasReplicas) return OFF;
    const { wish, problem } = captureStatus(this.catalog, address, kind, nowSeconds());
    const isPaused = wish !== undefined && this.catalog.records.get('recording', address, wish.id)?.paused === true;
    return { isOn: wish !== undefined, isPaused, problem, language: wish?.language };
  }

  /** The part of a room's metadata in LiveKit. What is undefined is left out. */
  noticesFor(address: string) {
    const recording = this.statusOf(address, 'recording');
    const captions = this.statusOf(address, 'captions');
    return {
      recording: recording.isOn || undefined,
      recording_paused: recording.isPaused || undefined,
      captions: captions.isOn || undefined,
      recording_problem: recording.problem?.code,
      captions_problem: captions.problem?.code,
      captions_language: captions.language,
      recordings: this.versionOfRecordings(address),
    };
  }

  private versionOfRecordings(address: string): string | undefined {
    const finished = [...this.catalog.records.within('recording', address).values()]
      .filter(({ value }) => value.status !== 'recording')
      .map(({ id, value }) => `${id} ${value.status}`);
    const ready = finished.filter((line) => line.endsWith(' ready')).length;
    return finished.length > 0 ? `${ready}.${hash('sha256', finished.sort().join()).slice(0, 8)}` : undefined;
  }
}
