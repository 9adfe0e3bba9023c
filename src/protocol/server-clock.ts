import { TIME_HEADER } from './names.ts';
import { nowSeconds } from './time.ts';

/** The header is in whole seconds, and replicas' clocks differ a little. */
const SLACK_SECONDS = 2;

/** An operator's clock, as its answers tell it. */
export class ServerClock {
  /** How many seconds it is ahead of this device's. */
  private lead: number | undefined;

  constructor(private readonly onChange?: (lead: number) => void) {}

  now(): number {
    return this.lead === undefined ? nowSeconds() : Math.floor(Date.now() / 1000) + this.lead;
  }

  /** `askedAt` is `Date.now()` from just before the request. An older operator sends only `Date`. */
  learn(headers: Headers, askedAt: number): void {
    const theirs = Number(headers.get(TIME_HEADER)) || Date.parse(headers.get('date') ?? '') / 1000;
    if (!Number.isSafeInteger(theirs)) return;
    // It was written at some moment between the question and the answer.
    const least = theirs - Math.floor(Date.now() / 1000);
    const most = theirs - Math.floor(askedAt / 1000);
    const fits = (lead = 0) => lead >= least - SLACK_SECONDS && lead <= most + SLACK_SECONDS;
    const lead = fits(this.lead) ? (this.lead ?? 0) : fits(0) ? 0 : least;
    if (lead === this.lead) return;
    this.lead = lead;
    this.onChange?.(lead);
  }
}
