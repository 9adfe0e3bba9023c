import { isIP } from 'node:net';
import { httpUrl, InvalidValue, list, type Parser, publicKey, relayUrl } from '../../config/values.ts';
import { ask, canAsk, parseInput } from '../input.ts';
import { CommandError } from '../terminal.ts';

export interface InitFlags {
  domain?: string;
  community?: string;
  relay?: string;
  newKey?: string;
  upgrade?: boolean;
}

/** Communities that keep their own keys, on relays of their own. */
export interface OwnCommunities {
  communities: string[];
  relays: string[];
  /** Where to save a new community's key, if one is wanted. */
  keyFile: string | undefined;
}

export interface Answers {
  domain: string;
  /** Without these, the server hosts a community. */
  own: OwnCommunities | undefined;
}

const DEFAULT_KEY_FILE = 'community.key';

function domainName(text: string): string {
  const problem = new InvalidValue('must be a domain name such as calls.example.com, with no port or path');
  if (!/^(?:https?:\/\/)?[^\s/:@?#]+\/*$/i.test(text)) throw problem;
  const name = new URL(httpUrl(text.includes('://') ? text : `https://${text}`)).hostname.replace(/\.$/, '');
  if (isIP(name) || !name.includes('.')) throw problem;
  return name;
}

function relayList(text: string): string[] {
  const relays = list(relayUrl)(text);
  if (relays.length === 0) throw new InvalidValue('must name a relay, such as wss://relay.example.com');
  // Compose would read these as a variable or a quote.
  if (relays.some((relay) => /[$'\\]/.test(relay))) throw new InvalidValue("must not contain $, ' or \\");
  return relays;
}

function requireFlags(flags: InitFlags, isHosted: boolean): void {
  const missing = [
    flags.domain === undefined && '--domain',
    !isHosted && flags.community === undefined && flags.newKey === undefined && '--community (or --new-key)',
    !isHosted && flags.relay === undefined && '--relay',
  ].filter(Boolean);
  if (missing.length > 0) throw new CommandError(`There is no terminal to ask in. Give ${missing.join(', ')}.`);
}

async function answer<T>(flag: string, given: string | undefined, parse: Parser<T>, message: string, example: string) {
  return given === undefined ? ask({ message, placeholder: example, parse }) : parseInput(flag, given, parse);
}

async function ownCommunities(flags: InitFlags): Promise<OwnCommunities> {
  const given = flags.community ?? (flags.newKey === undefined ? undefined : '');
  const communities = await answer(
    '--community',
    given,
    list(publicKey),
    'Public keys of the communities to serve (leave empty to start a new one)',
    'npub1...',
  );
  const keyFile = flags.newKey ?? (communities.length === 0 && given === undefined ? DEFAULT_KEY_FILE : undefined);
  if (communities.length === 0 && keyFile === undefined) throw new CommandError('--community must name a public key.');
  const relays = await answer('--relay', flags.relay, relayList, 'Relays they use', 'wss://relay.example.com');
  return { communities, relays, keyFile };
}

/** Asks for what the flags leave out. */
export async function collectAnswers(flags: InitFlags): Promise<Answers> {
  const isHosted = [flags.community, flags.newKey, flags.relay].every((flag) => flag === undefined);
  if (!canAsk()) requireFlags(flags, isHosted);
  const domain = await answer('--domain', flags.domain, domainName, 'Domain name of this server', 'calls.example.com');
  return { domain, own: isHosted ? undefined : await ownCommunities(flags) };
}
