import { isIP } from 'node:net';
import { decodeNip19, parsePublicKey, parseSecretKey } from '../nostr/keys.ts';
import { normalizeRelayUrl, normalizeUrl } from '../nostr/url.ts';
import { parseSpokenLanguage } from '../protocol/captions.ts';
import { GROUP_FEATURES } from '../protocol/group-features.ts';
import { containsNsec, splitList } from './text.ts';

/** Says what is wrong with a value, to follow its name. It never quotes the value, which may be a misplaced secret. */
export class InvalidValue extends Error {}

export type Parser<T> = (text: string) => T;

export function invalid(reason: string): never {
  throw new InvalidValue(reason);
}

function refuseSecret(text: string, wanted: string): void {
  if (containsNsec(text)) invalid(`is a secret key (nsec) where ${wanted} belongs. Remove it, and keep it private`);
}

export function list<T>(parse: Parser<T>): Parser<T[]> {
  return (text) => {
    const entries = splitList(text);
    const reasons: string[] = [];
    const values = entries.flatMap((entry, index) => {
      try {
        return [parse(entry)];
      } catch (error) {
        if (!(error instanceof InvalidValue)) throw error;
        reasons.push(entries.length > 1 ? `entry ${index + 1} ${error.message}` : error.message);
        return [];
      }
    });
    return reasons.length > 0 ? invalid(reasons.join('; ')) : [...new Set(values)];
  };
}

export function publicKey(text: string): string {
  refuseSecret(text, 'a public key (npub)');
  const key = parsePublicKey(text);
  if (key) return key;
  if (/^(?:nostr:)?npub1/i.test(text)) invalid('is an npub with a wrong or missing character. Copy it again');
  if (/^[\da-f]{20,}$/i.test(text)) invalid(`has ${text.length} hex digits, and a public key has 64`);
  return invalid('must be a public key: an npub, or 64 hex digits');
}

export function secretKey(text: string): Uint8Array {
  if (decodeNip19(text)?.type === 'npub') invalid('is a public key (npub) where a secret key (nsec) belongs');
  return parseSecretKey(text) ?? invalid('must be a secret key: an nsec, or 64 hex digits');
}

export function hasUsableHost(url: string): boolean {
  return /^(?:\[[\da-f:.]+\]|[\w-]{1,63}(?:\.[\w-]{1,63})*\.?)$/.test(new URL(url).hostname);
}

export function relayUrl(text: string): string {
  refuseSecret(text, 'a relay URL');
  // A key, or a scheme that has lost a character, would otherwise pass as a host name.
  const mistaken = decodeNip19(text) || /^(?:wss?|https?)(?::?\/?$|:(?!\/\/)|\/)/i.test(text);
  const url = mistaken ? undefined : normalizeRelayUrl(text);
  return url && hasUsableHost(url) ? url : invalid('must be a relay URL, such as wss://relay.example.com');
}

/** A service's base URL. A bare domain name gets the first of the schemes; with a port or an address, that is a guess. */
function baseUrl(schemes: string[], example: string): Parser<string> {
  return (text) => {
    refuseSecret(text, 'a URL');
    const bareDomain = /^(?:[\w-]+\.)+[a-z]{2,}(?:\/|$)/i.test(text);
    const url = normalizeUrl(bareDomain ? `${schemes[0]}://${text}` : text);
    if (!url || !schemes.includes(url.slice(0, url.indexOf(':'))) || !hasUsableHost(url) || /[\s?#]/.test(text)) {
      invalid(`must be one URL such as ${example}, with no password or query`);
    }
    return url;
  };
}

export const httpUrl = baseUrl(['https', 'http'], 'https://calls.example.com');
export const livekitUrl = baseUrl(['wss', 'ws', 'https', 'http'], 'ws://localhost:7880 or wss://livekit.example.com');

export const bucketUrl = baseUrl(['https', 'http'], 'https://s3.example.com/bucket');
const speechBase = baseUrl(['https', 'http'], 'http://127.0.0.1:8000/v1');

/** Speech servers' manuals give the whole route as often as its base. */
export function speechUrl(text: string): string {
  return speechBase(text).replace(/\/audio\/transcriptions$/, '');
}

export function s3Region(text: string): string {
  return /^[\w.-]{1,64}$/.test(text) ? text : invalid("must be a region's name, such as eu-central-1 or auto");
}

export function headerValue(text: string): string {
  return /^[ -~]+$/.test(text) ? text : invalid('must be one line of ASCII characters');
}

export function redisUrl(text: string): string {
  const usable = /^rediss?:\/\/[^/]/i.test(text) && URL.canParse(text);
  if (!usable) invalid('must be a URL such as redis://:password@host:6379/0, with the password percent-encoded');
  return text.replace(/^\w+/, (scheme) => scheme.toLowerCase());
}

export function wholeNumber(least: number): Parser<number> {
  return (text) =>
    /^\d{1,9}$/.test(text) && Number(text) >= least
      ? Number(text)
      : invalid(`must be a whole number, ${least} or more, with no separators`);
}

const UNITS = { days: /\s*d(?:ays?)?$/i, gigabytes: /\s*gb?$/i };

/** A number that may have a fraction, and may repeat its unit. */
export function amount(unit: keyof typeof UNITS, { orZero = false } = {}): Parser<number> {
  return (text) => {
    const digits = text.replace(UNITS[unit], '');
    if (/^[1-9]\d{0,2}\.\d{3}$/.test(digits)) invalid('could be thousands or a fraction. Write 1000 or 1.5');
    return /^\d{1,6}(?:\.\d+)?$/.test(digits) && (orZero || Number(digits) > 0)
      ? Number(digits)
      : invalid(`must be a number of ${unit}, ${orZero ? '0 or more' : 'above 0'}, such as 30 or 0.5`);
  };
}

const SECONDS_IN: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600, d: 86_400 };

export function seconds(most: number): Parser<number> {
  return (text) => {
    const [, count, unit = ''] = /^(\d+)\s*([smhd]?)$/i.exec(text) ?? [];
    const value = Number(count) * (SECONDS_IN[unit.toLowerCase()] ?? 1);
    return value >= 1 && value <= most
      ? value
      : invalid(`must be from 1 to ${most} seconds: a whole number, or one with a unit such as 90s, 10m, 2h or 1d`);
  };
}

/** With no host, every interface. */
export function listenAddress(text: string): { host?: string; port: number } {
  refuseSecret(text, 'an address');
  const [, v6, name, port] = /^(?:(?:\[(.+)\]|([\w.-]*)):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535 || (v6 !== undefined && isIP(v6) !== 6)) {
    invalid('must be :port, host:port or [IPv6 address]:port, such as :8080');
  }
  const host = v6 ?? name;
  return host ? { host: host.toLowerCase(), port: Number(port) } : { port: Number(port) };
}

function proxyAddress(text: string): string {
  const entry = text.toLowerCase();
  if (['loopback', 'linklocal', 'uniquelocal'].includes(entry)) return entry;
  const [, address = '', bits = '1'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
  const version = isIP(address);
  if (version && Number(bits) >= 1 && Number(bits) <= (version === 4 ? 32 : 128)) return entry;
  return invalid("must be the proxy's IP address, a range such as 10.0.0.0/8, or loopback, linklocal or uniquelocal");
}

export function trustedProxies(text: string): string[] {
  return /^(?:off|false|no|none|0)$/i.test(text) ? [] : list(proxyAddress)(text);
}

/** `*`, a community's key, a group's address, or a bare group id if there are group relays for it to be on. */
export function openCommunity(hasGroupRelays: boolean): Parser<string> {
  return (text) => {
    refuseSecret(text, 'a public key (npub)');
    if (text === '*') return text;
    const quote = text.indexOf("'");
    if (quote > 0) return `${relayUrl(text.slice(0, quote))}${text.slice(quote)}`;
    const isKey = parsePublicKey(text) !== undefined || /^(?:nostr:)?npub1/i.test(text);
    return isKey || !hasGroupRelays ? publicKey(text) : text;
  };
}

export function roomPrefix(text: string): string {
  refuseSecret(text, 'a prefix');
  return /^[!-~]{1,64}$/.test(text) ? text : invalid('must be at most 64 ASCII characters, with no spaces');
}

function oneOf<Name extends string>(names: readonly Name[]): Parser<Name> {
  return (text) => names.find((name) => name === text.toLowerCase()) ?? invalid(`must be one of ${names.join(', ')}`);
}

const knownLevel = oneOf(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']);
export const logLevel = (text: string) => knownLevel(text.replace(/^warning$/i, 'warn'));
export const groupFeature = oneOf(GROUP_FEATURES);

export function groupRole(text: string): string {
  return oneLine(text).toLowerCase();
}

export function oneLine(text: string): string {
  return /\p{Cc}/u.test(text) ? invalid('must be one line of text') : text;
}

export function spokenLanguage(text: string): string {
  return parseSpokenLanguage(text) ?? invalid('must be a language code such as en or de, or auto');
}

export function onOrOff(text: string): boolean {
  if (/^(?:on|true|yes|1)$/i.test(text)) return true;
  return /^(?:off|false|no|0)$/i.test(text) ? false : invalid('must be on or off');
}
