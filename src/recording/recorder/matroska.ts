// As much of Matroska (RFC 9559) as it takes to send raw sound and frames, with their times, down one pipe.

export interface Size {
  width: number;
  height: number;
}

export const TRACK = { sound: 1, picture: 2 } as const;
type Track = (typeof TRACK)[keyof typeof TRACK];

const ID = {
  ebml: '1a45dfa3',
  docType: '4282',
  segment: '18538067',
  info: '1549a966',
  timestampScale: '2ad7b1',
  tracks: '1654ae6b',
  trackEntry: 'ae',
  trackNumber: 'd7',
  trackType: '83',
  codecId: '86',
  defaultDuration: '23e383',
  audio: 'e1',
  samplingFrequency: 'b5',
  channels: '9f',
  bitDepth: '6264',
  video: 'e0',
  pixelWidth: 'b0',
  pixelHeight: 'ba',
  uncompressedFourCc: '2eb524',
  cluster: '1f43b675',
  timestamp: 'e7',
  simpleBlock: 'a3',
} as const;
const TRACK_TYPE = { video: 1, audio: 2 } as const;
const UNKNOWN_LENGTH = 'ff';
const EIGHT_BYTE_LENGTH = 2n ** 56n;
const ONE_BYTE_NUMBER = 0x80;
const KEYFRAME = 0x80;
const NS_IN_A_MS = 1e6;

function whole(value: number | bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes;
}

function float(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return bytes;
}

/** An element whose last `bytesToCome` bytes are sent separately. */
function opening(name: keyof typeof ID, bytesToCome: number, ...contents: Buffer[]): Buffer {
  const length = contents.reduce((sum, content) => sum + content.length, bytesToCome);
  return Buffer.concat([Buffer.from(ID[name], 'hex'), whole(EIGHT_BYTE_LENGTH + BigInt(length)), ...contents]);
}

function element(name: keyof typeof ID, ...contents: Buffer[]): Buffer {
  return opening(name, 0, ...contents);
}

function trackEntry(track: Track, type: keyof typeof TRACK_TYPE, codec: string, ...details: Buffer[]): Buffer {
  return element(
    'trackEntry',
    element('trackNumber', whole(track)),
    element('trackType', whole(TRACK_TYPE[type])),
    element('codecId', Buffer.from(codec)),
    ...details,
  );
}

/** A track of 16-bit mono sound. */
export function soundTrack(sampleRate: number): Buffer {
  const format = [
    element('samplingFrequency', float(sampleRate)),
    element('channels', whole(1)),
    element('bitDepth', whole(16)),
  ];
  return trackEntry(TRACK.sound, 'audio', 'A_PCM/INT/LIT', element('audio', ...format));
}

/** A track of I420 frames. */
export function pictureTrack({ width, height }: Size, framesASecond: number): Buffer {
  const format = [
    element('pixelWidth', whole(width)),
    element('pixelHeight', whole(height)),
    element('uncompressedFourCc', Buffer.from('I420')),
  ];
  const duration = element('defaultDuration', whole(Math.round((1000 * NS_IN_A_MS) / framesASecond)));
  return trackEntry(TRACK.picture, 'video', 'V_UNCOMPRESSED', duration, element('video', ...format));
}

/** What a stream of unknown length begins with. */
export function streamHeader(tracks: Buffer[]): Buffer {
  return Buffer.concat([
    element('ebml', element('docType', Buffer.from('matroska'))),
    Buffer.from(ID.segment + UNKNOWN_LENGTH, 'hex'),
    element('info', element('timestampScale', whole(NS_IN_A_MS))),
    element('tracks', ...tracks),
    // ffmpeg refuses a stream that ends before its first cluster.
    element('cluster', element('timestamp', whole(0))),
  ]);
}

/** What goes before `length` bytes of a track. Each block has a cluster to itself, which gives its time. */
export function blockHeader(track: Track, atMs: number, length: number): Buffer {
  const block = opening('simpleBlock', length, Buffer.of(ONE_BYTE_NUMBER | track, 0, 0, KEYFRAME));
  return opening('cluster', length, element('timestamp', whole(Math.round(atMs))), block);
}
