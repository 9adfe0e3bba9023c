import { isInStep, type State } from '../state/state.ts';

const LEASE_MS = 8000;
const RENEW_MS = 1000;
/** An outage of Redis outlasts the lease, and the leader should have it back before anyone else asks. */
const LEADER_FIRST_MS = 3000;

/** Makes one replica the only one to do a job, until it lets go or falls silent. */
export class Lease {
  private renewal: NodeJS.Timeout | undefined;
  private waitUntil = 0;
  /** On the monotonic clock: until when the last claim keeps the others out. */
  private claimedUntil = 0;

  constructor(
    private readonly state: State,
    private readonly name: string,
    private readonly onLost: () => void = () => {},
  ) {}

  /** A leader that cannot reach Redis carries on: it may be down for every replica. */
  get isHeld(): boolean {
    return this.renewal !== undefined;
  }

  /** No other replica can have taken over. After a cut or a stall, that is unknown until the next renewal. */
  get isCertain(): boolean {
    return this.isHeld && isInStep(this.state) && (!this.state.shared || performance.now() < this.claimedUntil);
  }

  async take(): Promise<boolean> {
    if (this.isHeld) return true;
    if (!isInStep(this.state)) this.waitUntil = performance.now() + LEADER_FIRST_MS;
    if (performance.now() < this.waitUntil || !(await this.claim())) return false;
    this.renewal ??= setInterval(() => void this.renew(), RENEW_MS);
    return true;
  }

  async release(): Promise<void> {
    if (!this.isHeld) return;
    // A claim of 1 ms ends the lease. It would end another replica's too, so the lease is first confirmed as ours.
    this.drop();
    if (await this.claim()) await this.claim(1);
  }

  private async renew(): Promise<void> {
    if ((await this.claim()) !== false || !this.isHeld) return;
    this.drop();
    this.onLost();
  }

  private drop(): void {
    clearInterval(this.renewal);
    this.renewal = undefined;
  }

  /** Undefined if the state does not answer. */
  private async claim(ms = LEASE_MS): Promise<boolean | undefined> {
    const askedAt = performance.now();
    const isOurs = await this.state.claim(this.name, ms).catch(() => undefined);
    this.claimedUntil = isOurs ? askedAt + ms : 0;
    return isOurs;
  }
}
