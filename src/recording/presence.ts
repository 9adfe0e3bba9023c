import type { Sighting } from './sighting.ts';

/** The last person may only be reloading the page. */
const EMPTY_MS = 60_000;
/** When LiveKit has restarted, nobody has left: they have this long to come back. */
const RETURN_MS = 120_000;

/** What a recording remembers of its call. */
export interface Remembered {
  people: readonly string[];
  sid: string;
  /** The call was empty when it was last looked at. */
  isPaused: boolean;
  /** For how long nothing has been noted of it, in milliseconds. */
  unwatchedMs: number;
}

/**
 * Whether a recording's call goes on. Once it has emptied, or may have, only someone who was in it takes it up again:
 * others have come to the next meeting, and must not become its audience.
 */
export class Presence {
  private empty: { sid: string | undefined; since: number } | undefined;
  private wasSilent = false;

  /** `onCutOff` is called when a pause begins because LiveKit failed, and not because people left. */
  constructor(private readonly onCutOff: () => void = () => {}) {}

  get isPaused(): boolean {
    return this.empty !== undefined;
  }

  /** `now` is on the monotonic clock. */
  judge({ sid, people }: Sighting, last: Remembered, now: number): 'goes_on' | 'paused' | 'over' {
    const wasPaused = this.isPaused || last.isPaused;
    const wasBroken = wasPaused || last.unwatchedMs >= EMPTY_MS;
    const hasFailed = this.wasSilent || sid !== last.sid;
    this.wasSilent = false;
    if (people.some((key) => !wasBroken || last.people.includes(key))) {
      this.empty = undefined;
      return 'goes_on';
    }
    if (hasFailed && !wasPaused) this.onCutOff();
    if (!this.empty || this.empty.sid !== sid) this.empty = { sid, since: now };
    return now - this.empty.since >= (sid === last.sid ? EMPTY_MS : RETURN_MS) ? 'over' : 'paused';
  }

  /** LiveKit does not answer, so nobody can come back: the wait begins again when it does. */
  onSilence(): void {
    this.wasSilent = true;
    if (this.empty) this.empty.sid = undefined;
  }
}
