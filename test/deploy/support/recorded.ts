import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { componentPath } from '../../support/components/find.mjs';
import { run } from '../../support/process.ts';
import { PATIENCE } from '../../web/site.ts';

/** More than the few changes of layout as people's tiles appear. */
const PICTURES = 15;

/** How many frames differ visibly from the one before. The file may still be growing. */
async function picturesIn(file: string) {
  const output = ['-an', '-vf', 'mpdecimate', '-fps_mode', 'passthrough', '-frames:v', String(PICTURES)];
  const args = ['-threads', '1', '-i', file, ...output, '-f', 'framecrc', '-'];
  return (await run({ command: componentPath('image-ffmpeg'), args })).stdout.match(/^0,/gm)?.length ?? 0;
}

/** Until the unfinished recording below this folder holds a moving picture, however long a busy machine takes over that. */
export async function waitForMovement(folder: string) {
  async function pictures() {
    const video = readdirSync(folder, { recursive: true, encoding: 'utf8' }).find((name) => name.endsWith('.part'));
    return video && picturesIn(join(folder, video));
  }
  await expect.poll(pictures, { timeout: 180_000, interval: 1500 }).toBe(PICTURES);
}

// In a loop, so that frames which a busy machine skips come round again.
const PLAY = `{
  const video = Object.assign(document.querySelector('video'), { muted: true, loop: true });
  const canvas = new OffscreenCanvas(64, 36).getContext('2d', { willReadFrequently: true });
  window.pictures = new Set();
  setInterval(() => {
    canvas.drawImage(video, 0, 0, 64, 36);
    pictures.add(String(canvas.getImageData(0, 0, 64, 36).data));
  }, 100);
  video.play();
}`;

/** The page's player shows one picture after another. */
export async function expectToPlay(page: Page) {
  await page.locator('video').waitFor();
  await page.evaluate(PLAY);
  await expect.poll(() => page.evaluate('pictures.size'), PATIENCE).toBeGreaterThan(PICTURES / 2);
  expect(await page.evaluate('document.querySelector("video").error?.message')).toBeUndefined();
}
