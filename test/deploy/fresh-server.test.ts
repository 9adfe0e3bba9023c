import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { clientOf } from '../client/support.ts';
import { request } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { launchChromium, Visitor } from '../web/browser.ts';
import { expectVideo, PATIENCE } from '../web/site.ts';
import { type FreshServer, prepareFreshServer } from './support/fresh-server.ts';
import { INSTALL_TIMEOUT } from './support/installed.ts';

const COMPOSE_RUN = 'compose run --rm --no-deps -T operator';

describeWith(['livekit', 'caddy', 'docker-compose'], 'a server set up from the installed package alone', () => {
  let server: FreshServer;
  const admin = newKey();
  const redeem = (key, link) =>
    clientOf(server.url, key).joinCommunity({ code: parseMemberLink(link).code, name: 'Ada' });

  beforeAll(async () => {
    server = await prepareFreshServer();
    await server.up();
  }, INSTALL_TIMEOUT);
  afterAll(() => server?.stop());

  /** In place of an engine: a `docker` that knows one command, and runs it in the image with the service's settings. */
  function addDocker() {
    const { command, args, env } = server.image.commandLine([], server.operator.env);
    const settings = Object.entries(env).map(([name, value]) => `'${name}=${value}'`);
    const script = [
      '#!/bin/sh',
      `case "$*" in "${COMPOSE_RUN} "*) shift ${COMPOSE_RUN.split(' ').length};; *) exit 64;; esac`,
      `cd ${server.image.workdir} && exec env -i ${settings.join(' ')} ${command} ${args.join(' ')} "$@"`,
    ];
    writeFileSync(join(server.bin, 'docker'), script.join('\n'), { mode: 0o755 });
  }

  test('needs two more commands, and has a folder that keeps its secrets out of the image', () => {
    expect(server.nextCommands).toEqual(['docker compose up -d --build', 'usher admin-link']);
    expect(readdirSync(server.folder).sort()).toEqual([
      '.env',
      'Caddyfile',
      'deploy',
      'docker-compose.prod.yml',
      'operator',
    ]);
    expect(readdirSync(server.image.workdir)).not.toContain('.env');
    expect(readdirSync(join(server.image.workdir, 'node_modules'))).not.toContain('vite');
  });

  describeWith(['chromium'], 'in a browser', () => {
    test('its first link leads to a call with someone who has no key, and to their removal', {
      timeout: 300_000,
    }, async () => {
      const adminLink = await server.adminLink();
      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const [amy, ben] = [await Visitor.create(browser), await Visitor.create(browser)];

      await amy.takeJoinLink(adminLink, 'Amy');
      await amy.follow('Invite members');
      await amy.press('Invite people');
      await amy.press('Make join link');
      const joinLink = await amy.field('Join link').inputValue();
      await amy.press('Close');
      await amy.follow('All rooms');
      await ben.takeJoinLink(joinLink, 'Ben');
      for (const person of [amy, ben]) {
        await person.follow('Join Meeting room');
        await person.join({ camera: true });
      }
      await expectVideo(amy, 'Ben');
      await expectVideo(ben, 'Amy');
      const [room] = await server.livekitApi.listRooms();
      const present = async () => (await server.livekitApi.listParticipants(room.name)).map(({ name }) => name).sort();
      expect(await present()).toEqual(['Amy', 'Ben']);

      const tab = await amy.page.context().newPage();
      await tab.goto(server.url);
      await tab.getByRole('link', { name: 'Members' }).click();
      for (const name of ['Manage Ben', 'Remove', 'Remove member']) await amy.button(name, tab).click();
      await amy.button('Manage Ben', tab).waitFor({ state: 'detached' });
      await expect.poll(present, PATIENCE).toEqual(['Amy']);
      await ben.button('Leave call').waitFor({ state: 'detached' });
      await ben.takeJoinLink(joinLink, 'Ben');
      await ben.sees('This join link does not work');

      const requested = [...amy.sent, ...ben.sent].filter((entry) => entry.startsWith('http'));
      expect(requested.filter((entry) => !entry.startsWith(server.url))).toEqual([]);
      expect(server.operator.env.NOSTR_RELAYS ?? '').toBe('');
      expect([...amy.faults, ...ben.faults]).toEqual([]);
    });
  });

  test('prints a link that opens the page, and makes one admin', async () => {
    const link = await server.adminLink();
    const page = await request(link);
    expect([page.status, page.headers.get('content-type')]).toEqual([200, expect.stringContaining('text/html')]);

    expect(await redeem(admin, link)).toEqual({ status: 'member' });
    const { members } = await clientOf(server.url, admin).members();
    const butTheBrowsers = members.filter(({ name }) => name !== 'Amy');
    expect(butTheBrowsers).toMatchObject([{ pubkey: admin.pubkey, name: 'Ada', admin: true }]);
    await expect(redeem(newKey(), link)).rejects.toMatchObject({ code: 'invite_invalid' });
    await server.operator.waitUntilReady();
  });

  test("backs up and restores in that folder, through the operator's container", { timeout: 180_000 }, async () => {
    addDocker();
    const [early, late] = [newKey(), newKey()];
    await redeem(early, await server.adminLink());
    const saved = await server.type('usher backup monday.backup');
    expect(saved.code, saved.output).toBe(0);
    expect(statSync(join(server.folder, 'monday.backup')).mode & 0o777).toBe(0o600);
    await clientOf(server.url, early).setMember({ pubkey: late.pubkey });

    const refused = await server.type('usher restore monday.backup');
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('An operator is running') });
    await server.operator.stop();
    const restored = await server.type('usher restore monday.backup');
    expect(restored.code, restored.output).toBe(0);
    await server.operator.start();

    const keys = (await clientOf(server.url, early).members()).members.map(({ pubkey }) => pubkey);
    expect([keys.includes(early.pubkey), keys.includes(late.pubkey)]).toEqual([true, false]);
    expect(readdirSync(server.folder)).not.toContain('data');
  });
});
