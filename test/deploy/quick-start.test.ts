import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { clientOf } from '../client/support.ts';
import { IMAGE_VERSIONS } from '../support/components/image-versions.mjs';
import { request } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { run } from '../support/process.ts';
import { descendantsOf } from '../support/process-table.ts';
import { launchChromium, Visitor } from '../web/browser.ts';
import { expectVideo, PATIENCE } from '../web/site.ts';
import { IMAGE_COMPONENTS } from './support/base-image.ts';
import { QUICK_START } from './support/documented.ts';
import { type FreshServer, prepareFreshServer } from './support/fresh-server.ts';
import { deadWeightIn } from './support/image.ts';
import { INSTALL_TIMEOUT } from './support/installed.ts';
import { expectToPlay, waitForMovement } from './support/recorded.ts';

const COMPOSE_RUN = 'compose run --rm --no-deps -T operator';

describeWith(['livekit', 'caddy', 'docker-compose', ...IMAGE_COMPONENTS], "the README's quick start", () => {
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

  /** What the operator and all that it has started say that they are, each asked through its own running program. */
  async function runningVersions() {
    const pids = [server.operator.pid, ...descendantsOf(server.operator.pid).map(({ pid }) => pid)];
    const versions = [];
    for (const pid of pids) {
      const { output } = await run(server.image.commandLine([`/proc/${pid}/exe`, '--version']));
      versions.push(/^(v\d+|ffmpeg version \d+\.\d+)/.exec(output)?.[0]);
    }
    // One that has ended meanwhile says nothing.
    return versions.filter(Boolean);
  }

  async function recordAndPlay(host: Visitor) {
    await host.press('More');
    await host.press('Record');
    await waitForMovement(server.image.volume);
    // By its major version, since conda-forge skips some releases. The operator and the recorder are one each.
    const [node, ffmpeg] = [`v${Number.parseInt(IMAGE_VERSIONS.node, 10)}`, `ffmpeg version ${IMAGE_VERSIONS.ffmpeg}`];
    const versions = await runningVersions();
    expect(new Set(versions)).toEqual(new Set([node, ffmpeg]));
    expect(versions.filter((version) => version === node)).toHaveLength(2);

    await host.press('More');
    await host.press('Stop recording');
    const link = await host.page
      .getByRole('link', { name: 'Open recordings' })
      .getAttribute('href', { timeout: 120_000 });
    const tab = await host.page.context().newPage();
    await tab.goto(server.url + link);
    await tab.getByRole('link', { name: /^Play the recording/ }).click();
    await expectToPlay(tab);
    await tab.close();
  }

  test('needs two more commands, and has a folder that keeps its secrets out of the image', () => {
    expect(server.nextCommands).toEqual(['docker compose up -d --build', 'usher admin-link']);
    expect(server.nextCommands).toEqual(QUICK_START.afterInit);
    expect(readdirSync(server.folder).sort()).toEqual([
      '.env',
      'Caddyfile',
      'deploy',
      'docker-compose.prod.yml',
      'operator',
    ]);
    expect(readdirSync(server.image.workdir)).not.toContain('.env');
    expect(deadWeightIn(server.image)).toEqual([]);
  });

  describeWith(['chromium'], 'in a browser', () => {
    test('its first link leads to a recorded call, to someone with no key joining it, and to their removal', {
      timeout: 600_000,
    }, async () => {
      const adminLink = await server.adminLink();
      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const [amy, ben] = [await Visitor.create(browser), await Visitor.create(browser)];

      await amy.takeJoinLink(adminLink, 'Amy');
      await amy.follow('Invite members');
      await amy.press('Invite people');
      await amy.press('Other kinds of link');
      await amy.press('Make join link');
      const joinLink = await amy.field('Join link').inputValue();
      await amy.press('Close');
      await amy.follow('All rooms');
      await amy.follow('Join Meeting room');
      await amy.join({ camera: true });
      // Before Ben comes, since a recorder and two cameras at once are too much for a busy machine.
      await recordAndPlay(amy);

      await ben.takeJoinLink(joinLink, 'Ben');
      await ben.follow('Join Meeting room');
      await ben.join({ camera: true });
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
      await ben.page.goto(joinLink);
      await ben.sees('This link does not work');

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
    const butTheBrowsers = members.filter(({ name }) => !['Amy', 'Ben'].includes(name));
    expect(butTheBrowsers).toMatchObject([{ pubkey: admin.pubkey, name: 'Ada', admin: true }]);
    await expect(redeem(newKey(), link)).rejects.toMatchObject({ code: 'invite_invalid' });
    await server.operator.waitUntilReady();
  });

  test('doctor finds nothing wrong', { tags: 'long' }, async () => {
    await server.operator.waitUntilReady();
    const doctor = await run(server.image.commandLine(['usher', 'doctor'], server.operator.env));
    expect(doctor.code, doctor.output).toBe(0);
  });

  test("backs up and restores in that folder, through the operator's container", {
    tags: 'long',
    timeout: 180_000,
  }, async () => {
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
