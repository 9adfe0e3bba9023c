import {
  type RemoteTrack,
  type RemoteTrackPublication,
  TrackSource,
  VideoBufferType,
  type VideoFrameEvent,
  VideoStream,
} from '@livekit/rtc-node';
import type { Frame } from './canvas.ts';
import { fit } from './layout.ts';
import type { Rect } from './scale.ts';

/** A camera that sends nothing for this long has stalled. A screen may well be still. */
const STALLED_AFTER_MS = 3_000;

/** What rtc-node has and does not publish. Its version is pinned, and a test shows that this works. */
interface Internals {
  _ffiClientInstance: { request(request: { message: { case: string; value: object } }): unknown };
}

function request(name: string, publication: RemoteTrackPublication, fields: object): void {
  const { ffiHandle } = publication as unknown as { ffiHandle: { handle: bigint } };
  const value = { trackPublicationHandle: ffiHandle.handle, ...fields };
  (globalThis as unknown as Internals)._ffiClientInstance.request({ message: { case: name, value } });
}

/** The newest frame of one camera or screen, which is received only while it is shown. */
export class VideoFeed {
  private readonly shape: { width: number; height: number };
  private subscribed = false;
  private reading: { track: RemoteTrack; reader: ReadableStreamDefaultReader<VideoFrameEvent> } | undefined;
  private askedFor = '';
  private newest: Frame | undefined;
  private arrivedAt = 0;

  constructor(private readonly publication: RemoteTrackPublication) {
    this.shape = { width: publication.width || 16, height: publication.height || 9 };
  }

  /** Call it for each picture in which the feed has a tile. */
  frameFor(tile: Rect): Frame | undefined {
    const { publication } = this;
    if (!this.subscribed) publication.setSubscribed(true);
    this.subscribed = true;
    const track = publication.track as RemoteTrack | undefined;
    if (track !== this.reading?.track) {
      this.stopReading();
      if (track) void this.read(track);
    }

    const { width, height } = fit(this.shape.width, this.shape.height, tile);
    if (track && this.askedFor !== `${width}x${height}`) {
      this.askedFor = `${width}x${height}`;
      request('enableRemoteTrackPublication', publication, { enabled: true });
      // LiveKit then sends the smallest simulcast layer that fills this size. Left alone, it sends the largest.
      request('updateRemoteTrackPublicationDimension', publication, { width, height });
    }

    const stalled = performance.now() - this.arrivedAt > STALLED_AFTER_MS;
    if (publication.muted || (stalled && publication.source !== TrackSource.SOURCE_SCREENSHARE))
      this.newest = undefined;
    return this.newest;
  }

  /** Has LiveKit pause it until the next `frameFor`, which is quicker than subscribing again. */
  rest(): void {
    this.stopReading();
    if (this.publication.track) request('enableRemoteTrackPublication', this.publication, { enabled: false });
  }

  /** For a track that is no longer published: nothing more may be asked about it. */
  stopReading(): void {
    this.reading?.reader.cancel().catch(() => {});
    this.reading = undefined;
    this.newest = undefined;
    this.askedFor = '';
  }

  private async read(track: RemoteTrack): Promise<void> {
    const reader = new VideoStream(track).getReader();
    this.reading = { track, reader };
    for (let next = await reader.read(); !next.done && this.reading?.reader === reader; next = await reader.read()) {
      const { frame, rotation } = next.value;
      const { data, width, height } = frame.type === VideoBufferType.I420 ? frame : frame.convert(VideoBufferType.I420);
      this.newest = { data, width, height, quarterTurns: rotation };
      this.arrivedAt = performance.now();
    }
  }
}
