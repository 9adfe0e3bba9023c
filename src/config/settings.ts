import type { GroupFeature } from '../protocol/group-features.ts';

export type LogLevel = 'fatal' | 'error' | 'warn' | 'info' | 'debug' | 'trace' | 'silent';

export interface S3Settings {
  /** The endpoint and the bucket, in its path or its host name. No trailing slash. */
  url: string;
  accessKey: string;
  secretKey: string;
  region: string | undefined;
}

export interface RecordingSettings {
  recording: boolean;
  recordingsDir: string;
  recordingsS3: S3Settings | undefined;
  recordingsMaxBytes: number;
  maxRecorders: number;
  maxCaptioners: number;
  /** It may have a fraction. */
  recordingDays: number | undefined;
  /** `url` is an OpenAI-compatible base, with no trailing slash. */
  captions:
    | { url: string; apiKey: string | undefined; model: string | undefined; language: string | undefined }
    | undefined;
}

/** The server's settings once read: keys are lower-case hex, URLs are normalised, durations are seconds. */
export interface Settings extends RecordingSettings {
  livekitUrl: string;
  livekitClientUrl: string;
  livekitApiKey: string;
  livekitApiSecret: string;
  nostrRelays: string[];
  /** Empty means every community that names this operator. */
  authorizedCommunities: string[];
  /** With no host, every interface. */
  listen: { host?: string; port: number };
  operatorUrl: string;
  nip98TimeWindow: number;
  /** Community keys, group addresses (`<relay URL>'<group id>`), bare group ids, or `*`. */
  openCommunities: string[];
  tokenTtl: number;
  nip29TokenTtl: number;
  reaperInterval: number;
  callGrace: number;
  /** It may have a fraction. With 0, no history is kept. */
  historyDays: number;
  roomPrefix: string;
  rateLimitKey: number;
  rateLimitIp: number;
  /** Addresses and CIDR ranges, or `loopback`, `linklocal`, `uniquelocal`. Empty means off. */
  trustProxy: string[];
  maxRooms: number;
  maxRoomsPerAuthor: number;
  operatorSecretKey: Uint8Array | undefined;
  /** The built-in relay's public URL, if it is on. */
  relayUrl: string | undefined;
  communitySecretKey: Uint8Array | undefined;
  /** That key's public half. It is among `authorizedCommunities`. */
  hostedCommunity: string | undefined;
  nip29Relays: string[];
  nip29RelayKeys: Uint8Array[];
  /** In lower case, or `*`. */
  nip29HostRoles: string[];
  nip29Features: GroupFeature[];
  dataDir: string;
  redisUrl: string | undefined;
  logLevel: LogLevel;
}
