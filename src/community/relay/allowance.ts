import { RATE_WINDOW_MS } from '../../state/state.ts';
import { Limits } from './limits.ts';

/** What one connection may send in a minute. */
export class Allowance {
  private messages = 0;
  private junkBytes = 0;
  private renewsAt = 0;

  /** Counts a message. Gives 0 while within the limit, else the seconds to wait. */
  countMessage(nowMs: number): number {
    if (nowMs >= this.renewsAt) [this.messages, this.junkBytes, this.renewsAt] = [0, 0, nowMs + RATE_WINDOW_MS];
    return ++this.messages > Limits.messagesPerMinute ? Math.ceil((this.renewsAt - nowMs) / 1000) : 0;
  }

  /** Counts a frame that was refused unread. False once the sender has kept at it for too long. */
  bearsJunk(bytes: number): boolean {
    this.junkBytes += Math.max(bytes, Limits.leastJunkBytes);
    return this.junkBytes <= Limits.junkBytesPerMinute;
  }
}
