import { setTimeout as sleep } from 'node:timers/promises';
import { hasSpace } from '../catalog/strangers.ts';
import type { Limit } from '../catalog/table.ts';
import { Failure } from '../protocol/errors.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import { isInStep, type State, StateUnavailable } from '../state/state.ts';

export const OPENING_GAP_MS = 250;
const CLAIM_RETRY_MS = 50;
/** Well within the 15 s that livekit-client gives a socket. */
const MAX_WAIT_MS = 5000;
const MAX_WAITING_PER_IDENTITY = 8;
const WAITING: Limit = { strangers: 500, members: 10_000 };

interface Line {
  waiting: number;
  /** Resolves when whoever comes next may go. */
  free: Promise<unknown>;
}

const tooMany = () =>
  new Failure('rate_limited', 'Too many connections are being opened with this token. Try again shortly.', {
    retryAfter: 2,
  });

/** Spaces the sockets of one identity. Opened together, they can leave a session that LiveKit has lost track of. */
export class Openings {
  private readonly lines = new Map<string, Line>();
  private waiting = 0;

  constructor(
    private readonly state: State,
    private readonly isMember: (pubkey: string) => boolean,
  ) {}

  /** Resolves at once for an identity that has not just opened a socket. Throws Failure. */
  async takeTurn(roomName: string, identity: string): Promise<void> {
    const id = JSON.stringify([roomName, identity]);
    const line = this.lines.get(id) ?? { waiting: 0, free: Promise.resolve() };
    if (line.waiting >= MAX_WAITING_PER_IDENTITY) throw tooMany();
    // A first socket waits for nobody, so guests can still connect while others crowd the gate.
    if (this.lines.has(id) && !hasSpace(WAITING, this.waiting, () => this.isMember(keyOfIdentity(identity))))
      throw tooMany();
    const giveUpAt = performance.now() + MAX_WAIT_MS;
    const turn = line.free.then(() => this.claim(id, giveUpAt));
    const free = turn.then(
      () => sleep(OPENING_GAP_MS, undefined, { ref: false }),
      () => {},
    );
    line.free = free;
    this.lines.set(id, line);
    void free.then(() => line.free === free && this.lines.delete(id));

    line.waiting++;
    this.waiting++;
    try {
      await turn;
    } finally {
      line.waiting--;
      this.waiting--;
    }
  }

  /** A replica that is cut off spaces what it sees itself: those in a call must still be able to reconnect. */
  private async claim(id: string, giveUpAt: number): Promise<void> {
    try {
      while (isInStep(this.state) && !(await this.state.claim(`opening:${id}`, OPENING_GAP_MS))) {
        if (performance.now() > giveUpAt) throw tooMany();
        await sleep(CLAIM_RETRY_MS);
      }
    } catch (error) {
      if (!(error instanceof StateUnavailable)) throw error;
    }
  }
}
