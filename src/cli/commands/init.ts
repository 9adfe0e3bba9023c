import { randomBytes } from 'node:crypto';
import { isIP } from 'node:net';
import { npubEncode, nsecEncode } from 'nostr-tools/nip19';
import { generateSecretKey, getPublicKey } from 'nostr-tools/pure';
import { httpUrl, InvalidValue, list, type Parser, publicKey, relayUrl } from '../../config/values.ts';
import { ask, canAsk, parseInput } from '../input.ts';
import { refuseIfPresent, writeKeyFile, writePrivateFile } from '../new-files.ts';
import { CommandError, print, table } from '../terminal.ts';

export interface InitOptions {
  domain?: string;
  community?: string;
  relay?: string;
  newKey?: string;
}

interface Answers {
  domain: string;
  communities: string[];
  relays: string[];
  /** Where to save a new community's key, if one is wanted. */
  keyFile: string | undefined;
}

const ENV_FILE = '.env';
const DEFAULT_KEY_FILE = 'community.key';

const PORTS = [
  ['80/tcp', 'certificates'],
  ['443/tcp', 'the operator, and LiveKit signalling'],
  ['7881/tcp', 'media, for people whose network blocks UDP'],
  ['7882/udp', 'media'],
  ['3478/udp', 'TURN'],
];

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

function requireFlags(options: InitOptions): void {
  const missing = [
    options.domain === undefined && '--domain',
    options.community === undefined && options.newKey === undefined && '--community (or --new-key)',
    options.relay === undefined && '--relay',
  ].filter(Boolean);
  if (missing.length > 0) throw new CommandError(`There is no terminal to ask in. Give ${missing.join(', ')}.`);
}

async function collectAnswers(options: InitOptions): Promise<Answers> {
  if (!canAsk()) requireFlags(options);
  const answer = async <T>(
    flag: string,
    given: string | undefined,
    parse: Parser<T>,
    message: string,
    placeholder = '',
  ) => (given === undefined ? ask({ message, placeholder, parse }) : parseInput(flag, given, parse));

  const domain = await answer(
    '--domain',
    options.domain,
    domainName,
    'Domain name of this server',
    'calls.example.com',
  );
  const given = options.community ?? (options.newKey === undefined ? undefined : '');
  const communities = await answer(
    '--community',
    given,
    list(publicKey),
    'Public keys of the communities to serve (leave empty to start a new one)',
    'npub1...',
  );
  const keyFile = options.newKey ?? (communities.length === 0 && given === undefined ? DEFAULT_KEY_FILE : undefined);
  if (communities.length === 0 && keyFile === undefined) throw new CommandError('--community must name a public key.');
  const relays = await answer('--relay', options.relay, relayList, 'Relays they use', 'wss://relay.example.com');
  return { domain, communities, relays, keyFile };
}

function envFile({ domain, communities, relays }: Answers, operatorKey: Uint8Array): string {
  return `# Usher's settings. This file holds secrets: keep it private, and keep a copy.

COMPOSE_FILE=docker-compose.prod.yml
DOMAIN=${domain}
OPERATOR_URL=https://${domain}
LIVEKIT_CLIENT_URL=wss://${domain}/livekit

# The communities that may use this server, and the relays that hold their events.
AUTHORIZED_COMMUNITIES=${communities.map(npubEncode).join(',')}
NOSTR_RELAYS=${relays.join(',')}

# Shared by Usher and LiveKit. Whoever has the secret can join any call.
LIVEKIT_API_KEY=API${randomBytes(8).toString('hex')}
LIVEKIT_API_SECRET=s${randomBytes(32).toString('hex')}

# Usher's own Nostr key, for relays that ask who is reading. Its public key is
# ${npubEncode(getPublicKey(operatorKey))}
OPERATOR_SECRET_KEY=${nsecEncode(operatorKey)}
`;
}

function printNextSteps({ domain, keyFile }: Answers): void {
  const signing = keyFile === undefined ? '' : ` --key-file ${keyFile}`;
  print(
    `Wrote ${ENV_FILE}, which only you can read.`,
    ...(keyFile === undefined ? [] : [`Wrote the new community's secret key to ${keyFile}. Keep a copy of it.`]),
    '',
    `1. Point ${domain} at this server, and open these ports:`,
    ...table(PORTS).map((row) => `     ${row}`),
    '2. Start the services:',
    '     docker compose up -d --build',
    "3. Publish this tag in each community's definition (kind 10222):",
    `     ${JSON.stringify(['livekit', `https://${domain}`])}`,
    "   This does it, signed with the community's key, for a new community or an existing one:",
    `     usher community create${signing}`,
    '4. Add people and a room, here or in a Nostr client:',
    `     usher member add${signing} <npub>`,
    `     usher room create${signing} <title>`,
    '5. Check the whole set-up:',
    '     docker compose exec operator usher doctor',
  );
}

export async function init(options: InitOptions): Promise<void> {
  refuseIfPresent(ENV_FILE);
  const answers = await collectAnswers(options);
  if (answers.keyFile !== undefined) {
    const communityKey = generateSecretKey();
    writeKeyFile(answers.keyFile, communityKey);
    answers.communities.push(getPublicKey(communityKey));
  }
  writePrivateFile(ENV_FILE, envFile(answers, generateSecretKey()));
  printNextSteps(answers);
}
