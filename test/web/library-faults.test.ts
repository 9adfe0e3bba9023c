// @module-tag long
import { execFileSync } from 'node:child_process';
import { readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { toWebVtt } from '../../src/recording/captioner/webvtt.ts';
import { seedRecordings } from '../recording/files-seed.ts';
import { componentPath } from '../support/components/find.mjs';
import { describeWith } from '../support/needs.ts';
import { envOf } from '../support/s3.ts';
import { tempDir } from '../support/temp.ts';
import { startVersionedS3 } from '../support/versioned-s3.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const SECONDS = 100;
const CUES = Array.from({ length: SECONDS }, (_, at) => {
  return { speaker: '', name: 'Host', text: `Line ${at}.`, start: at * 1000, end: at * 1000 + 900 };
});
const VTT = toWebVtt(CUES, [{ startedAt: 0, offset: 0, duration: SECONDS * 1000 }]);

const CURRENT_LINE_IN_VIEW = `(() => {
  const line = document.querySelector('.transcript [aria-current=true]');
  const [inner, outer] = [line, line?.closest('ol')].map((element) => element?.getBoundingClientRect());
  return line && inner.top >= outer.top && inner.bottom <= outer.bottom && line.lastChild.textContent;
})()`;

describeWith(['livekit', 'chromium', 'ffmpeg', 'seaweedfs'], 'the page of recordings', () => {
  const site = new Site(async () => ({ env: { RECORDING: 'on' } }));
  let ids: string[];
  const listUrl = () => `${site.url}/?view=recordings&room=${site.stack.room.naddr}`;

  beforeAll(async () => {
    const { operator, room, community } = site.stack;
    const path = join(tempDir('sound'), 'sound.m4a');
    execFileSync(componentPath('ffmpeg'), ['-v', 'error', '-f', 'lavfi', '-i', `sine=r=8000:d=${SECONDS}`, path]);
    const seed = { room: room.address, communities: [community.pubkey], media: readFileSync(path), duration: SECONDS };
    ids = await seedRecordings(operator, [
      { ...seed, type: 'audio/mp4', vtt: VTT, gaps: [{ at: 63, seconds: 31 }] },
      { ...seed, type: 'audio/mp4', startedAt: 1_700_000_000 },
    ]);
  });

  test('says that a transcript did not load, tries again, follows the player and saves it', async () => {
    const file = join(site.stack.operator.dataDir, 'recordings', `${ids[0]}.vtt`);
    renameSync(file, `${file}.away`);
    const member = await site.signedIn(site.stack.bob, `${listUrl()}&play=${ids[0]}`);
    await member.sees('The transcript could not be loaded');
    await inspect(member, 'transcript-failed');
    renameSync(`${file}.away`, file);
    await member.press('Try again');
    await member.sees('Line 0.');

    await member.press('1:03 · 31 sec not recorded');
    await expect.poll(() => member.page.evaluate(CURRENT_LINE_IN_VIEW), PATIENCE).toBe('Line 60.');

    const saving = member.page.waitForEvent('download');
    await member.press('Download the transcript');
    const saved = await saving;
    expect(saved.suggestedFilename()).toMatch(/^Weekly call .* UTC\.vtt$/);
    expect(readFileSync(await saved.path(), 'utf8')).toBe(VTT);
  });

  test('saves a file once for two clicks, and explains a row that someone else has deleted', async () => {
    const { alice, operator } = site.stack;
    const host = await site.signedIn(alice, listUrl());
    const [first, second] = [0, 1].map((at) => host.page.locator('li.listed').nth(at));
    const saved: string[] = [];
    host.page.on('download', (download) => saved.push(download.suggestedFilename()));
    await first.getByRole('link', { name: /^Download/ }).dblclick({ delay: 100 });
    await expect.poll(async () => saved.length > 0 && first.getAttribute('aria-busy'), PATIENCE).toBe('false');
    expect(saved).toHaveLength(1);

    // A hidden tab does not list again, so its rows go stale.
    await host.page.evaluate("Object.defineProperty(document, 'visibilityState', { value: 'hidden' })");
    await operator.signed(alice, 'DELETE', `/recordings/${ids[1]}`);
    await second.getByRole('link', { name: /^Download/ }).click();
    await second.getByText('This cannot be downloaded').waitFor();
    expect([host.page.url(), saved.length]).toEqual([listUrl(), 1]);
    await inspect(host, 'download-failed');

    await second.getByRole('button', { name: /^Delete/ }).click();
    await host.press('Delete recording');
    await expect.poll(() => host.page.locator('li.listed').count(), PATIENCE).toBe(1);
    expect(await host.page.getByRole('alert').count()).toBe(0);
  });

  test('saves a file that a bucket serves', async () => {
    const { bob, community, operator } = site.stack;
    // The other S3 server ignores a URL's wish to be saved, and not shown.
    const [server, room] = await Promise.all([startVersionedS3(), site.addRoom()]);
    const s3 = await server.newBucket();
    Object.assign(operator.env, envOf(s3.settings));
    const media = Buffer.from('The bytes of a film');
    await seedRecordings(operator, [{ room: room.address, communities: [community.pubkey], media }], s3);
    const member = await site.signedIn(bob, `${site.url}/?view=recordings&room=${room.naddr}`);
    const saving = member.page.waitForEvent('download');
    await member.page.getByRole('link', { name: /^Download/ }).click();
    const saved = await saving;
    expect(new URL(saved.url()).origin).toBe(new URL(s3.settings.url).origin);
    expect(readFileSync(await saved.path())).toEqual(media);
  });
});
