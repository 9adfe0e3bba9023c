// @module-tag long
import { existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getPublicKey } from 'nostr-tools/pure';
import { describe, expect, it } from 'vitest';
import { printable } from '../../src/cli/terminal.ts';
import { loadSettings } from '../../src/config/load.ts';
import { parseSecretKey } from '../../src/nostr/keys.ts';
import { newKey } from '../support/keys.ts';
import { usher } from '../support/operator.ts';
import { shipped } from '../support/paths.ts';
import { tempDir } from '../support/temp.ts';
import { hasTerminal, inTerminal } from './support.ts';

const community = newKey();

describe('usher', () => {
  it('lists its commands and gives its version', async () => {
    const { code, stdout } = await usher(['--help']);
    expect(code).toBe(0);
    for (const name of ['serve', 'init', 'doctor', 'community', 'member', 'room', 'token']) {
      expect(stdout).toContain(`\n  ${name} `);
    }
    const { version } = JSON.parse(shipped('package.json'));
    expect(await usher(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
  });

  it('exits with 2 on wrong use', async () => {
    expect(await usher(['docter'])).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean doctor?') });
  });

  it.each([[[]], [['member', 'add']], [['room', 'create']], [['doctor', '--room', 'a', '--who']]])(
    'does not repeat an nsec typed after %j',
    async (args) => {
      const { code, output } = await usher([...args, community.nsec]);
      expect(code).toBe(1);
      expect(output).toContain('secret key (nsec)');
      expect(output).not.toContain(community.nsec.slice(5, 20));
    },
  );

  it('escapes what could drive a terminal, and nothing else', () => {
    expect(printable('a\x1b[2J\x9b\r\n\u202eÜbung 🎓')).toBe('a\\u001b[2J\\u009b\\u000d\\u000a\\u202eÜbung 🎓');
  });
});

describe('usher init', () => {
  const flags = ['--domain', 'HTTPS://Calls.Example/', '--relay', 'one.example, wss://two.example/'];

  it('writes a private .env that the server accepts, with fresh keys each time', async () => {
    const [cwd, other] = [tempDir(), tempDir()];
    const { code, stdout } = await usher(['init', ...flags, '--community', community.pubkey.toUpperCase()], { cwd });
    await usher(['init', ...flags, '--community', community.npub], { cwd: other });

    expect(code).toBe(0);
    expect(statSync(join(cwd, '.env')).mode & 0o777).toBe(0o600);
    expect(readFileSync(join(cwd, '.env'), 'utf8')).toContain('\nDOMAIN=calls.example\n');
    const { settings, warnings } = loadSettings({}, cwd);
    expect(warnings).toEqual([]);
    expect(settings).toMatchObject({
      operatorUrl: 'https://calls.example',
      livekitClientUrl: 'wss://calls.example/livekit',
      authorizedCommunities: [community.pubkey],
      nostrRelays: ['wss://one.example', 'wss://two.example'],
    });
    for (const secret of ['livekitApiKey', 'livekitApiSecret', 'operatorSecretKey']) {
      expect(settings[secret]).not.toEqual(loadSettings({}, other).settings[secret]);
    }
    for (const text of [
      '80/tcp',
      '443/tcp',
      '7881/tcp',
      '7882/udp',
      '3478/udp',
      '["livekit","https://calls.example"]',
    ]) {
      expect(stdout).toContain(text);
    }
    expect(stdout).not.toContain(settings.livekitApiSecret);
    expect(stdout).not.toContain('nsec1');
  });

  it("makes a new community's key, and keeps it out of .env", async () => {
    const cwd = tempDir();
    await usher(['init', ...flags, '--new-key', 'new.key'], { cwd });
    const nsec = readFileSync(join(cwd, 'new.key'), 'utf8').trim();
    expect(statSync(join(cwd, 'new.key')).mode & 0o777).toBe(0o600);
    expect(loadSettings({}, cwd).settings.authorizedCommunities).toEqual([getPublicKey(parseSecretKey(nsec))]);
    expect(readFileSync(join(cwd, '.env'), 'utf8')).not.toContain(nsec);
  });

  it('never overwrites a .env or a key, or writes through a link', async () => {
    const [withEnv, withKey, withLink] = [tempDir(), tempDir(), tempDir()];
    writeFileSync(join(withEnv, '.env'), 'mine');
    writeFileSync(join(withKey, 'new.key'), 'mine');
    symlinkSync('elsewhere', join(withLink, '.env'));
    for (const cwd of [withEnv, withKey, withLink]) {
      const result = await usher(['init', ...flags, '--new-key', 'new.key'], { cwd });
      expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('already exists') });
    }
    expect(readFileSync(join(withEnv, '.env'), 'utf8')).toBe('mine');
    expect(readFileSync(join(withKey, 'new.key'), 'utf8')).toBe('mine');
    expect(existsSync(join(withLink, 'elsewhere'))).toBe(false);
  });

  it.each([
    [[], 'Give --domain.'],
    [flags, 'Give --community (or --new-key).'],
    [['--domain', 'calls.example', '--community', community.npub], 'Give --relay.'],
    [[...flags, '--community', 'alice'], '--community must be a public key'],
    [[...flags, '--community', ''], '--community must name a public key'],
    [[...flags, '--community', community.npub, '--domain', '192.0.2.1'], '--domain must be a domain name'],
    [[...flags, '--community', community.npub, '--domain', 'calls.example:8443'], '--domain must be a domain name'],
  ])('refuses %j and writes nothing', async (args, message) => {
    const cwd = tempDir();
    expect(await usher(['init', ...args], { cwd })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
    expect(existsSync(join(cwd, '.env'))).toBe(false);
  });

  it.runIf(hasTerminal)('asks in a terminal, until an answer is usable', async () => {
    const cwd = tempDir();
    const dialogue = [
      ['Domain name', 'calls\r'],
      ['must be a domain name', '.example\r'],
      ['Public keys', '\r'],
    ];
    expect((await inTerminal('init --relay relay.example', dialogue, { cwd })).code).toBe(0);
    expect(loadSettings({}, cwd).settings).toMatchObject({
      operatorUrl: 'https://calls.example',
      nostrRelays: ['wss://relay.example'],
      authorizedCommunities: [getPublicKey(parseSecretKey(readFileSync(join(cwd, 'community.key'), 'utf8')))],
    });
  });
});
