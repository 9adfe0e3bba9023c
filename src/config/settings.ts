import { resolve } from 'node:path';
import { getPublicKey } from 'nostr-tools/pure';
import { relayUrlOf } from '../protocol/links.ts';
import { readMail } from './mail.ts';
import type { SettingsReader } from './reader.ts';
import { readRecording } from './recording.ts';
import * as values from './values.ts';

/** The server's settings once read: keys are lower-case hex, URLs are normalised, durations are seconds. */
export type Settings = ReturnType<typeof readSettings>;
export type S3Settings = NonNullable<Settings['recordingsS3']>;

const DAY = 86_400;

function requiredSecret(reader: SettingsReader, name: string, meaning: string): string {
  const value = reader.secret(name, values.oneLine);
  if (value === undefined && !reader.hasSecret(name)) {
    reader.problem(name, `is required: ${meaning}`);
  }
  return value ?? '';
}

export function readSettings(reader: SettingsReader, cwd: string) {
  const livekitUrl = reader.value('LIVEKIT_URL', values.livekitUrl) ?? 'ws://localhost:7880';
  const listen = reader.value('LISTEN_ADDR', values.listenAddress) ?? { port: 8080 };
  const operatorUrl = reader.value('OPERATOR_URL', values.httpUrl) ?? values.httpUrl(`http://localhost:${listen.port}`);
  const settings = {
    livekitUrl,
    livekitClientUrl: reader.value('LIVEKIT_CLIENT_URL', values.livekitUrl) ?? livekitUrl,
    livekitApiKey: requiredSecret(reader, 'LIVEKIT_API_KEY', "the name of a key in LiveKit's configuration"),
    livekitApiSecret: requiredSecret(reader, 'LIVEKIT_API_SECRET', "that key's secret. `usher init` makes both"),
    ...readRelays(reader, operatorUrl),
    ...readCommunities(reader),
    listen,
    operatorUrl,
    nip98TimeWindow: reader.value('NIP98_TIME_WINDOW', values.seconds(DAY)) ?? 60,
    /** Community keys, group addresses (`<relay URL>'<group id>`), bare group ids, or `*`. */
    openCommunities:
      reader.value('OPEN_COMMUNITIES', values.list(values.openCommunity(reader.has('NIP29_RELAYS')))) ?? [],
    tokenTtl: reader.value('TOKEN_TTL', values.seconds(365 * DAY)) ?? 600,
    nip29TokenTtl: reader.value('NIP29_TOKEN_TTL', values.seconds(365 * DAY)) ?? 21_600,
    reaperInterval: reader.value('REAPER_INTERVAL', values.seconds(7 * DAY)) ?? 30,
    callGrace: reader.value('CALL_GRACE', values.seconds(7 * DAY)) ?? 600,
    /** It may have a fraction. With 0, no history is kept. */
    historyDays: reader.value('HISTORY_DAYS', values.amount('days', { orZero: true })) ?? 30,
    roomPrefix: reader.value('ROOM_PREFIX', values.roomPrefix) ?? 'usher-',
    rateLimitKey: reader.value('RATE_LIMIT_KEY', values.wholeNumber(0)) ?? 30,
    rateLimitIp: reader.value('RATE_LIMIT_IP', values.wholeNumber(0)) ?? 1200,
    /** Addresses and CIDR ranges, or `loopback`, `linklocal`, `uniquelocal`. Empty means off. */
    trustProxy: reader.value('TRUST_PROXY', values.trustedProxies) ?? [],
    maxRooms: reader.value('MAX_ROOMS', values.wholeNumber(1)) ?? 2000,
    maxRoomsPerAuthor: reader.value('MAX_ROOMS_PER_AUTHOR', values.wholeNumber(1)) ?? 50,
    operatorSecretKey: reader.secret('OPERATOR_SECRET_KEY', values.secretKey),
    nip29RelayKeys: reader.secret('NIP29_RELAY_KEYS', values.list(values.secretKey)) ?? [],
    /** In lower case, or `*`. */
    nip29HostRoles: reader.value('NIP29_HOST_ROLES', values.list(values.groupRole)) ?? [],
    nip29Features: reader.value('NIP29_FEATURES', values.list(values.groupFeature)) ?? [],
    mail: readMail(reader),
    ...readStateLocation(reader, cwd),
    logLevel: reader.value('LOG_LEVEL', values.logLevel) ?? 'info',
  };
  return { ...settings, ...readRecording(reader, cwd, settings.dataDir) };
}

export function readStateLocation(reader: SettingsReader, cwd: string) {
  return {
    dataDir: resolve(cwd, reader.value('DATA_DIR', values.oneLine) ?? 'data'),
    redisUrl: reader.secret('REDIS_URL', values.redisUrl),
  };
}

function readCommunities(reader: SettingsReader) {
  const named = reader.value('AUTHORIZED_COMMUNITIES', values.list(values.publicKey)) ?? [];
  const communitySecretKey = reader.secret('COMMUNITY_SECRET_KEY', values.secretKey);
  const hostedCommunity = communitySecretKey && getPublicKey(communitySecretKey);
  return {
    /** Empty means every community that names this operator. */
    authorizedCommunities: hostedCommunity ? [...new Set([hostedCommunity, ...named])] : named,
    communitySecretKey,
    /** That key's public half. It is among `authorizedCommunities`. */
    hostedCommunity,
  };
}

function readRelays(reader: SettingsReader, operatorUrl: string) {
  const read = (name: string) => (reader.has(name) ? reader.value(name, values.list(values.relayUrl)) : []);
  const nostrRelays = read('NOSTR_RELAYS');
  const nip29Relays = read('NIP29_RELAYS');
  const hasOwnRelay = reader.has('RELAY') ? reader.value('RELAY', values.onOrOff) : false;
  const hostsCommunity = reader.hasSecret('COMMUNITY_SECRET_KEY');
  if (nostrRelays?.length === 0 && hasOwnRelay === false) {
    if (hostsCommunity)
      reader.problem('COMMUNITY_SECRET_KEY', 'needs a relay for its rooms: set RELAY=on, or NOSTR_RELAYS');
    else if (nip29Relays?.length === 0) {
      reader.problem(
        'NOSTR_RELAYS',
        'is required, unless NIP29_RELAYS is set or RELAY=on: the relays that hold your community',
      );
    }
  }
  const relayUrl = hasOwnRelay ? relayUrlOf(operatorUrl) : undefined;
  // The commands may need the built-in relay named there. The operator has no need to connect to itself.
  return {
    nostrRelays: nostrRelays?.filter((url) => url !== relayUrl) ?? [],
    nip29Relays: nip29Relays ?? [],
    /** The built-in relay's public URL, if it is on. */
    relayUrl,
  };
}
