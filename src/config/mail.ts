import ipaddr from 'ipaddr.js';
import type { SettingsReader } from './reader.ts';
import { unquote } from './text.ts';
import { hasUsableHost, invalid, oneLine } from './values.ts';

export type MailSettings = NonNullable<ReturnType<typeof readMail>>;

const MAX_ADDRESS_LENGTH = 254;
const ADDRESS_PART = String.raw`[^\s\p{C}<>()\[\]\\,;:"@]+`;
const ADDRESS = new RegExp(`^${ADDRESS_PART}@${ADDRESS_PART}$`, 'u');

/** One mailbox, with nothing that could begin another or a header. */
export const isMailAddress = (text: string) => text.length <= MAX_ADDRESS_LENGTH && ADDRESS.test(text);

const isLoopback = (host: string) =>
  host === 'localhost' || (ipaddr.isValid(host) && ipaddr.process(host).range() === 'loopback');

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return invalid('has a % in its user name or password that is not percent-encoded. Write it as %25');
  }
}

/** `implicit` from the first byte; the others are about STARTTLS. A password crosses no network in the clear. */
function tlsFor(url: URL, host: string): 'implicit' | 'required' | 'if offered' | 'none' {
  if (url.protocol === 'smtps:') return 'implicit';
  // A mail server on this machine seldom has a certificate for `localhost`.
  if (isLoopback(host)) return 'none';
  return url.username ? 'required' : 'if offered';
}

function smtpServer(text: string) {
  if (!/^smtps?:\/\/[^/?#\s]+\/?$/i.test(text) || !URL.canParse(text) || !hasUsableHost(text)) {
    invalid(
      'must be a URL such as smtps://user:password@mail.example.com, with the password percent-encoded and no path or query',
    );
  }
  const url = new URL(text);
  if (!url.username !== !url.password) invalid('must have both a user name and a password, or neither');
  if (url.port === '0') invalid('must have a port from 1 to 65535, or none');
  const host = url.hostname.replace(/^\[|\]$/g, '').toLowerCase();
  return {
    host,
    port: Number(url.port) || (url.protocol === 'smtps:' ? 465 : 587),
    tls: tlsFor(url, host),
    login: url.username ? { user: decoded(url.username), pass: decoded(url.password) } : undefined,
  };
}

function sender(text: string) {
  const [, name = '', address = text] = /^([^<>]*)<([^<>]*)>$/.exec(oneLine(text)) ?? [];
  if (!isMailAddress(address)) invalid('must be one address, such as calls@example.com or Choir <calls@example.com>');
  return { name: unquote(name) || undefined, address };
}

/** Undefined while mail is off. */
export function readMail(reader: SettingsReader) {
  const server = reader.secret('SMTP_URL', smtpServer);
  const from = reader.value('MAIL_FROM', sender);
  const [hasServer, hasSender] = [reader.hasSecret('SMTP_URL'), reader.has('MAIL_FROM')];
  if (hasServer && !hasSender)
    reader.problem('MAIL_FROM', 'is required with SMTP_URL: the address that mail comes from');
  if (hasSender && !hasServer) reader.problem('SMTP_URL', 'is required with MAIL_FROM: the server that sends the mail');
  if (hasServer && !reader.hasSecret('COMMUNITY_SECRET_KEY')) {
    reader.warnings.push(
      'SMTP_URL is not used, because COMMUNITY_SECRET_KEY is empty: only a hosted community sends mail.',
    );
  }
  return server && from && { server, from };
}
