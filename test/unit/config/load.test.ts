import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { npubEncode, nsecEncode } from 'nostr-tools/nip19';
import { getPublicKey } from 'nostr-tools/pure';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { loadSettings, SettingsError } from '../../../src/config/load.ts';

const [firstKey, secondKey] = [new Uint8Array(32).fill(0xa1), new Uint8Array(32).fill(0x1b)];
const [alpha, beta] = [getPublicKey(firstKey), getPublicKey(secondKey)];
const SECRET = 'a-secret-of-more-than-thirty-two-characters';

const CLEAN = {
  LIVEKIT_API_KEY: 'key',
  LIVEKIT_API_SECRET: SECRET,
  NOSTR_RELAYS: 'wss://one.example,wss://two.example/path',
  AUTHORIZED_COMMUNITIES: `${alpha},${beta}`,
  OPERATOR_URL: 'https://calls.example',
};

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'usher-settings-'));
});
afterEach(() => rmSync(folder, { recursive: true }));

const load = (env = {}) => loadSettings({ ...CLEAN, ...env }, folder);
const lines = (variables, write = (name, value) => `${name}=${value}`) =>
  Object.entries(variables)
    .map(([name, value]) => `${write(name, value)}\n`)
    .join('');

function loadFile(content, env = {}) {
  writeFileSync(join(folder, '.env'), content);
  return loadSettings(env, folder);
}

function problemsOf(attempt: () => unknown): string[] {
  try {
    attempt();
  } catch (error) {
    if (error instanceof SettingsError) return error.problems;
    throw error;
  }
  throw new Error('The settings were accepted');
}

it('gives the documented defaults', () => {
  expect(load()).toEqual({
    warnings: [],
    settings: {
      livekitUrl: 'ws://localhost:7880',
      livekitClientUrl: 'ws://localhost:7880',
      livekitApiKey: 'key',
      livekitApiSecret: SECRET,
      nostrRelays: ['wss://one.example', 'wss://two.example/path'],
      authorizedCommunities: [alpha, beta],
      listen: { port: 8080 },
      operatorUrl: 'https://calls.example',
      nip98TimeWindow: 60,
      openCommunities: [],
      tokenTtl: 600,
      nip29TokenTtl: 21_600,
      reaperInterval: 30,
      callGrace: 600,
      historyDays: 30,
      recording: false,
      recordingsDir: join(folder, 'data', 'recordings'),
      recordingsMaxBytes: 1e10,
      maxRecorders: 2,
      maxCaptioners: 10,
      roomPrefix: 'usher-',
      rateLimitKey: 30,
      rateLimitIp: 1200,
      trustProxy: [],
      maxRooms: 2000,
      maxRoomsPerAuthor: 50,
      operatorSecretKey: undefined,
      nip29Relays: [],
      nip29RelayKeys: [],
      nip29HostRoles: [],
      nip29Features: [],
      dataDir: join(folder, 'data'),
      redisUrl: undefined,
      logLevel: 'info',
    },
  });
});

describe('a .env as people save it', () => {
  const text = lines(CLEAN);
  it.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR alone', text.replaceAll('\n', '\r')],
    ['UTF-16LE', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['UTF-16LE with no mark', Buffer.from(text, 'utf16le')],
    ['UTF-16BE with no mark', Buffer.from(text, 'utf16le').swap16()],
    ['a Windows-1252 comment', Buffer.from(`# für die Schüler\n${text}`, 'latin1')],
    ['double quotes', lines(CLEAN, (name, value) => `${name}="${value}"`)],
    ['single quotes', lines(CLEAN, (name, value) => `${name}='${value}' # it's a comment`)],
    ['typographic quotes', lines(CLEAN, (name, value) => `${name}=“${value}”`)],
    ['export, and spaces everywhere', lines(CLEAN, (name, value) => `  export ${name} =\u00a0${value}\t`)],
    ['comments after values', lines(CLEAN, (name, value) => `${name}=${value} # note`)],
    ['spaces after commas', text.replaceAll(',', ', ')],
    ['a quoted list over several lines', lines(CLEAN, (name, value) => `${name}="${value.replace(',', ',\n  ')}"`)],
    ['a JSON array', lines({ ...CLEAN, AUTHORIZED_COMMUNITIES: `["${alpha}", "${beta}"]` })],
    ['each entry quoted', lines({ ...CLEAN, AUTHORIZED_COMMUNITIES: `"${alpha}","${beta}",` })],
    ['upper-case hex and npub', text.replace(alpha, alpha.toUpperCase()).replace(beta, `nostr:${npubEncode(beta)}`)],
    ['a repeated entry', text.replace(beta, `${beta},${npubEncode(alpha)}`)],
    ['trailing slashes', text.replace('calls.example', 'CALLS.example:443/').replace('one.example', 'one.example/')],
    ['no schemes', text.replaceAll('wss://', '').replace('https://', '')],
    ['an empty value with a comment', `${text}REDIS_URL= # not yet\nTOKEN_TTL=""\n`],
    ['a reference', `DOMAIN=calls.example\n${text.replace('calls.example', '$' + '{DOMAIN}')}`],
  ])('with %s equals a clean one', (_, content) => {
    const clean = load();
    expect(loadFile(content)).toEqual(clean);
  });

  it.each([
    ['a#b$c', 'a#b$c'],
    ['"a # b"', 'a # b'],
    [String.raw`"a\"b\\c"`, String.raw`a"b\c`],
    ['YWJj+/==', 'YWJj+/=='],
  ])('keeps the secret %s whole', (typed, secret) => {
    expect(loadFile(`${lines({ ...CLEAN, LIVEKIT_API_SECRET: typed })}`).settings.livekitApiSecret).toBe(secret);
  });

  it('refuses a line that it would otherwise drop, without quoting it', () => {
    expect(problemsOf(() => loadFile(`${text}${nsecEncode(firstKey)}\nTOKEN_TTL="60\nLOG_LEVEL="info"\n`))).toEqual([
      '.env line 6: expected NAME=value. Keep a value on one line, and start a comment with #.',
      'TOKEN_TTL: the quote that opens on .env line 7 is not closed.',
    ]);
  });

  it('does not guess the code page of a value', () => {
    expect(problemsOf(() => loadFile(Buffer.from(`${text}DATA_DIR=schüler\n`, 'latin1')))).toEqual([
      'DATA_DIR has a character that is not UTF-8. Save it as UTF-8.',
    ]);
  });

  it('warns of a misspelt name and of one set twice', () => {
    const misspelt = text.replace('AUTHORIZED_COMMUNITIES', 'AUTHORISED_COMMUNITY');
    expect(loadFile(`${misspelt}DOMAIN=x\nTOKEN_TTL=1\nTOKEN_TTL=2\n`).warnings).toEqual([
      'TOKEN_TTL is set twice; .env line 8 wins.',
      'AUTHORISED_COMMUNITY in .env is not a setting. Did you mean AUTHORIZED_COMMUNITIES?',
      expect.stringMatching(/^AUTHORIZED_COMMUNITIES is empty/),
    ]);
  });

  it('passes over a folder called .env', () => {
    mkdirSync(join(folder, '.env'));
    expect(load().settings.livekitApiKey).toBe('key');
  });
});

describe('the environment', () => {
  it('beats .env, unless it is empty', () => {
    const { settings } = loadFile(lines({ ...CLEAN, TOKEN_TTL: 1, MAX_ROOMS: 2 }), { TOKEN_TTL: '3', MAX_ROOMS: '' });
    expect(settings).toMatchObject({ tokenTtl: 3, maxRooms: 2 });
  });

  it('may hold the quotes, CR and comment of the file that it came from', () => {
    const passedOn = Object.fromEntries(Object.entries(CLEAN).map(([name, value]) => [name, `"${value}"\r`]));
    expect(load({ ...passedOn, TOKEN_TTL: '600 # ten minutes\r', REDIS_URL: '\r' })).toEqual(load());
  });

  it('never gives the server NOSTR_SECRET_KEY', () => {
    expect(load({ NOSTR_SECRET_KEY: 'not a key', NOSTR_SECRET_KEY_FILE: 'absent' })).toEqual(load());
  });
});

describe('values', () => {
  it.each([
    [{ LISTEN_ADDR: '127.0.0.1:0' }, { listen: { host: '127.0.0.1', port: 0 } }],
    [{ LISTEN_ADDR: '[::1]:9000' }, { listen: { host: '::1', port: 9000 } }],
    [{ LISTEN_ADDR: '9000', OPERATOR_URL: '' }, { operatorUrl: 'http://localhost:9000' }],
    [{ OPERATOR_URL: 'https://example.com:8443/calls/' }, { operatorUrl: 'https://example.com:8443/calls' }],
    [{ LIVEKIT_URL: 'ws://livekit:7880/' }, { livekitClientUrl: 'ws://livekit:7880' }],
    [{ NOSTR_RELAYS: 'ws://[::1]:7000 https://b.example' }, { nostrRelays: ['ws://[::1]:7000', 'wss://b.example'] }],
    [
      { TOKEN_TTL: '2h', RATE_LIMIT_IP: '0' },
      { tokenTtl: 7200, rateLimitIp: 0 },
    ],
    [{ TRUST_PROXY: 'Loopback, 10.0.0.0/8, ::1' }, { trustProxy: ['loopback', '10.0.0.0/8', '::1'] }],
    [
      { TRUST_PROXY: 'off', LOG_LEVEL: 'WARNING' },
      { trustProxy: [], logLevel: 'warn' },
    ],
    [
      { NOSTR_RELAYS: '', NIP29_RELAYS: 'g.example', OPEN_COMMUNITIES: `*, ${npubEncode(alpha)}, G.example/'Tea, Pub` },
      { nostrRelays: [], openCommunities: ['*', alpha, "wss://g.example'Tea", 'Pub'] },
    ],
    [
      { NIP29_RELAY_KEYS: `${nsecEncode(firstKey)}, ${Buffer.from(secondKey).toString('hex')}` },
      { nip29RelayKeys: [firstKey, secondKey] },
    ],
  ])('reads %o', (env, expected) => {
    expect(load(env).settings).toMatchObject(expected);
  });

  it.each([
    ['LIVEKIT_URL', 'livekit:7880'],
    ['OPERATOR_URL', 'wss://calls.example'],
    ['OPERATOR_URL', 'https://calls.example/?a=b'],
    ['OPERATOR_URL', 'https://$' + '{DOMAIN}'],
    ['NOSTR_RELAYS', 'wss//relay.example'],
    ['NOSTR_RELAYS', 'wss: //relay.example'],
    ['NOSTR_RELAYS', npubEncode(alpha)],
    ['NOSTR_RELAYS', ','],
    ['AUTHORIZED_COMMUNITIES', alpha.slice(1)],
    ['AUTHORIZED_COMMUNITIES', npubEncode(alpha).slice(0, -1)],
    ['OPEN_COMMUNITIES', 'true'],
    ['LISTEN_ADDR', ':65536'],
    ['LISTEN_ADDR', '::1:8080'],
    ['TOKEN_TTL', '0'],
    ['REAPER_INTERVAL', '30d'],
    ['MAX_ROOMS', '2.000'],
    ['RATE_LIMIT_KEY', '-1'],
    ['TRUST_PROXY', 'true'],
    ['TRUST_PROXY', '10.0.0.0/33'],
    ['OPERATOR_SECRET_KEY', npubEncode(alpha)],
    ['OPERATOR_SECRET_KEY', '0'.repeat(64)],
    ['REDIS_URL', 'redis:6379'],
    ['NIP29_FEATURES', 'passes,breakouts'],
    ['LOG_LEVEL', 'loud'],
  ])('refuses %s=%s by name', (name, value) => {
    expect(problemsOf(() => load({ [name]: value }))).toEqual([expect.stringMatching(new RegExp(`^${name} `))]);
  });

  it('lists every problem at once', () => {
    const problems = problemsOf(() => loadSettings({ TOKEN_TTL: 'soon', LISTEN_ADDR: 'here' }, folder));
    expect(problems.map((problem) => problem.split(' ')[0]).sort()).toEqual([
      'LISTEN_ADDR',
      'LIVEKIT_API_KEY',
      'LIVEKIT_API_SECRET',
      'NOSTR_RELAYS',
      'TOKEN_TTL',
    ]);
  });

  it('warns of an open allow-list, a default URL and a short secret', () => {
    const { warnings } = load({ AUTHORIZED_COMMUNITIES: '', OPERATOR_URL: '', LIVEKIT_API_SECRET: 'short' });
    expect(warnings.map((warning) => warning.split(' ')[0])).toEqual([
      'AUTHORIZED_COMMUNITIES',
      'OPERATOR_URL',
      'LIVEKIT_API_SECRET',
    ]);
  });
});

describe('secrets', () => {
  const nsec = nsecEncode(firstKey);

  it.each([
    'AUTHORIZED_COMMUNITIES',
    'OPEN_COMMUNITIES',
    'NOSTR_RELAYS',
    'NIP29_RELAYS',
    'OPERATOR_URL',
    'LIVEKIT_URL',
    'ROOM_PREFIX',
    'TOKEN_TTL',
    'REDIS_URL',
    'OPERATOR_SECRET_KEY_FILE',
  ])('an nsec in %s is refused and not printed, whole or cut short', (name) => {
    for (const value of [nsec, nsec.slice(0, -2), nsec.toUpperCase()]) {
      const problems = problemsOf(() => load({ NIP29_RELAYS: 'g.example', [name]: value }));
      expect(problems).toEqual([expect.stringContaining(name)]);
      expect(problems[0].toLowerCase()).not.toContain(nsec.slice(5, 15));
    }
  });

  it('come from files, however those are saved', () => {
    const files = {
      LIVEKIT_API_KEY: 'from-file\n',
      LIVEKIT_API_SECRET: Buffer.from(`\ufeff${SECRET}!\r\n`, 'utf16le'),
      OPERATOR_SECRET_KEY: `\ufeff${nsec}\r\n`,
      NIP29_RELAY_KEYS: `${nsecEncode(secondKey)}\n${nsec}\n`,
      REDIS_URL: 'redis://:password@redis:6379/1\n',
    };
    const env = {};
    for (const [name, content] of Object.entries(files)) {
      writeFileSync(join(folder, name), content);
      env[`${name}_FILE`] = name;
    }
    expect(loadFile(lines(CLEAN), env).settings).toMatchObject({
      livekitApiKey: 'from-file',
      livekitApiSecret: `${SECRET}!`,
      operatorSecretKey: firstKey,
      nip29RelayKeys: [secondKey, firstKey],
      redisUrl: 'redis://:password@redis:6379/1',
    });
  });

  it('are refused when given twice, or in a file that is absent or empty', () => {
    writeFileSync(join(folder, 'empty'), '\n');
    const env = { LIVEKIT_API_KEY_FILE: 'empty', LIVEKIT_API_SECRET: '', LIVEKIT_API_SECRET_FILE: 'absent' };
    expect(problemsOf(() => load({ ...env, REDIS_URL_FILE: 'empty' }))).toEqual([
      'LIVEKIT_API_KEY is set, and so is LIVEKIT_API_KEY_FILE. Keep one of them.',
      'LIVEKIT_API_SECRET_FILE names a file that cannot be read: there is no such file.',
      'REDIS_URL_FILE names an empty file.',
    ]);
  });
});
