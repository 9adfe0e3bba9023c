import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';

/** It may be 2,700 empty frames, which ws takes a millisecond or two over. */
const PIECE_BYTES = 16 << 10;
/** What a Buffer takes besides its bytes. */
const BUFFER_BYTES = 200;
const FRAME_HEADER_BYTES = 6;
/** A frame that is being handled is held as text, and parsed. */
const IN_HAND_FACTOR = 4;

export interface Meter {
  /** Awaited before each piece of work. Once the connection has closed, it never resolves. */
  turn(): Promise<void> | undefined;
  /** What is held has changed. */
  count(): void;
}

/**
 * Gives ws a client's bytes only in the client's turns, so that pings and fragments are paid for like messages, and a
 * client that sends too much is slowed by TCP.
 */
export class FrameReader {
  private frames: Buffer[] = [];
  private framesBytes = 0;
  /** What ws holds of a frame that has not all come. */
  private partialBytes = 0;
  private inHandBytes = 0;
  /** The pings and pongs in the present piece. */
  private controlBytes = 0;
  private wake: (() => void) | undefined;

  constructor(
    socket: WebSocket,
    private readonly stream: Duplex,
    private readonly meter: Meter,
  ) {
    // With a listener for this, a stream flows only as it is read.
    stream.on('readable', () => {
      meter.count();
      this.wake?.();
    });
    // ws would parse the rest in one go.
    stream.prependListener('close', () => this.discard());
    socket.on('message', (frame: Buffer) => {
      this.frames.push(frame);
      this.framesBytes += frame.length + BUFFER_BYTES;
      this.partialBytes = 0;
    });
    const onControl = ({ length }: Buffer) => {
      this.controlBytes += length + FRAME_HEADER_BYTES;
    };
    socket.on('ping', onControl).on('pong', onControl);
  }

  get heldBytes(): number {
    return this.stream.readableLength + this.partialBytes + this.framesBytes + this.inHandBytes;
  }

  /** Resolves in a turn. The frame counts as held until the next is asked for. */
  async next(): Promise<string> {
    this.inHandBytes = 0;
    for (;;) {
      this.meter.count();
      while (this.frames.length === 0 && this.stream.readableLength === 0) await this.moreBytes();
      await this.meter.turn();
      if (this.frames.length === 0) this.readPiece();
      const frame = this.frames.shift();
      if (!frame) continue;
      this.framesBytes -= frame.length + BUFFER_BYTES;
      this.inHandBytes = frame.length * IN_HAND_FACTOR;
      return frame.toString();
    }
  }

  private moreBytes(): Promise<void> {
    // Reading an empty stream is how it comes to say that it has ended.
    this.stream.read(0);
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  private readPiece(): void {
    const bytes = Math.min(this.stream.readableLength, PIECE_BYTES);
    this.controlBytes = 0;
    this.stream.read(bytes);
    // Where in a piece the next frame begins is not known, so all of it counts.
    if (bytes > this.controlBytes) this.partialBytes += bytes + BUFFER_BYTES;
  }

  private discard(): void {
    this.stream.removeAllListeners('data').read();
    this.frames = [];
  }
}
