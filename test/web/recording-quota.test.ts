// @module-tag long
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { Site } from './site.ts';

/** For a recorder to start, write and finish on a busy machine. */
const MORE_TIME = { timeout: 120_000 };
const USED_UP = 'Recording stopped: the space for recordings is used up';

describeWith(['livekit', 'chromium', 'ffmpeg'], 'a recording that reaches the quota', () => {
  const site = new Site(async () => ({ env: { RECORDING: 'on', RECORDINGS_MAX_GB: '0.00001' } }));

  test('stops and is kept, and only moderators are told why', async () => {
    const { host, member } = await site.meeting({ type: 'audio' });
    await host.press('More');
    await host.press('Record');
    const notice = host.page.getByRole('alert').filter({ hasText: USED_UP });
    await notice.getByText('What was recorded so far is kept.').waitFor(MORE_TIME);

    // The metadata that tells of the file holds the reason too.
    await member.page.getByText('A new recording is ready.').waitFor(MORE_TIME);
    expect(await member.page.getByText(USED_UP).count()).toBe(0);
    await member.page.getByText('This call is being recorded').waitFor({ state: 'detached' });

    await host.sees('A new recording is ready.');
    await host.press('Dismiss', notice);
    await notice.waitFor({ state: 'detached' });
  });
});
