import { nowSeconds } from '../nostr/event.ts';

const runningSeconds = () => performance.now() / 1000;

/**
 * How late it must be whatever this machine's clock says: the newest date that somebody has signed, plus the time that
 * the process has run since it saw that date. What cannot be undone waits for this as well as for the clock.
 */
export class ProvenTime {
  /** The newest date that a restart would find stored. */
  private newest = 0;
  /** The date at which this process began to run, at the earliest. */
  private origin = Number.NEGATIVE_INFINITY;

  witness(date: number): void {
    this.newest = Math.max(this.newest, date);
    this.origin = Math.max(this.origin, date - runningSeconds());
  }

  /** The clock's time, held back to what is proven. */
  now(): number {
    return Math.min(nowSeconds(), Math.floor(Math.max(0, this.origin + runningSeconds())));
  }

  /** The seconds of proof that a restart would lose. */
  unsaved(): number {
    return this.now() - this.newest;
  }
}
