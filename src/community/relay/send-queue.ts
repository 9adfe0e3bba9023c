import type { WebSocket } from 'ws';
import type { Meter } from './frame-reader.ts';
import { Limits } from './limits.ts';

/** Past this, the rest waits for the client to read. */
const SEND_AHEAD_BYTES = 32 << 10;
/** What a message takes in a queue besides its text. */
const QUEUED_BYTES = 300;

export interface Parcel {
  /** Undefined if it is no longer to be sent. */
  text(): string | undefined;
  bytes: number;
  /** This connection's part of `bytes`: an event's text is held once for all who get it. */
  ownBytes: number;
}

/** What is on its way to one client, in order. It is written in the client's own turns, as fast as the client reads. */
export class SendQueue {
  private readonly parcels: Parcel[] = [];
  private queuedBytes = 0;
  private ownBytes = 0;
  private writingBytes = 0;
  private isFlushing = false;
  private readonly waiting: (() => void)[] = [];

  constructor(
    private readonly socket: WebSocket,
    private readonly meter: Meter,
    private readonly onOverflow: () => void,
  ) {}

  get heldBytes(): number {
    return this.ownBytes + this.writingBytes;
  }

  /** An answer, which skips the wait for a turn if nothing is ahead of it. */
  send(message: unknown[]): void {
    const text = JSON.stringify(message);
    if (this.hasSpace) this.write(text);
    else this.queue({ text: () => text, bytes: text.length, ownBytes: text.length });
  }

  queue(parcel: Parcel): void {
    this.parcels.push(parcel);
    this.queuedBytes += parcel.bytes;
    this.ownBytes += parcel.ownBytes + QUEUED_BYTES;
    this.meter.count();
    if (this.socket.bufferedAmount > 0 && this.queuedBytes > Limits.unsentBytes) this.onOverflow();
    else if (!this.isFlushing) void this.flush();
  }

  /** Resolves once the client has read nearly everything. */
  async space(): Promise<void> {
    while (!this.hasSpace) await this.progress();
  }

  private get hasSpace(): boolean {
    return this.parcels.length === 0 && this.writingBytes < SEND_AHEAD_BYTES;
  }

  private async flush(): Promise<void> {
    this.isFlushing = true;
    for (let parcel = this.parcels[0]; parcel; parcel = this.parcels[0]) {
      while (this.writingBytes >= SEND_AHEAD_BYTES) await this.progress();
      await this.meter.turn();
      this.parcels.shift();
      this.queuedBytes -= parcel.bytes;
      this.ownBytes -= parcel.ownBytes + QUEUED_BYTES;
      const text = parcel.text();
      if (text !== undefined) this.write(text);
    }
    this.isFlushing = false;
    this.onProgress();
  }

  private write(text: string): void {
    if (this.socket.readyState !== this.socket.OPEN) return;
    const bytes = Buffer.byteLength(text) + QUEUED_BYTES;
    this.writingBytes += bytes;
    this.socket.send(text, () => {
      this.writingBytes -= bytes;
      this.onProgress();
    });
    this.meter.count();
  }

  private progress(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private onProgress(): void {
    this.meter.count();
    for (const wake of this.waiting.splice(0)) wake();
  }
}
