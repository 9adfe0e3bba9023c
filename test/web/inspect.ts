import { join } from 'node:path';
import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { RUNS_LONG_TESTS } from '../support/tiers.ts';
import type { Visitor } from './browser.ts';

export const SIZES = { phone: { width: 375, height: 740 }, desktop: { width: 1280, height: 760 } };
const AXE_RUN = `axe.run({ resultTypes: ['violations'] }).then(({ violations }) =>
  violations.flatMap(({ id, impact, nodes }) => nodes.map(({ html }) => [impact, id, html].join(' '))))`;

/** As if it had been chosen in another tab, which works whatever is on the screen. */
async function turnTo(page: Page, language: string) {
  await page.evaluate(`localStorage.setItem('usher.language', '${JSON.stringify({ language })}');
    dispatchEvent(new StorageEvent('storage', { key: 'usher.language' }))`);
  await page.locator(`html[lang=${language}]`).waitFor();
}

/** For a translator to look at. The test then goes on in English. */
async function photograph(page: Page, screen: string, language: string, folder: string) {
  await turnTo(page, language);
  for (const [size, viewport] of Object.entries(SIZES)) {
    await page.setViewportSize(viewport);
    await page.screenshot({ path: join(folder, `${screen}-${size}-${language}.png`) });
  }
  await turnTo(page, 'en');
}

/**
 * Runs axe on the screen at both sizes, light and dark. With SCREENSHOT_DIR set, it saves a picture of each.
 * With SCREENSHOT_LANGUAGE too, it only takes pictures, in that language. `npm test` leaves all this out.
 */
export async function inspect({ page }: Visitor, screen: string) {
  if (!RUNS_LONG_TESTS) return;
  const { SCREENSHOT_DIR, SCREENSHOT_LANGUAGE } = process.env;
  if (SCREENSHOT_DIR && SCREENSHOT_LANGUAGE) return photograph(page, screen, SCREENSHOT_LANGUAGE, SCREENSHOT_DIR);
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  for (const [size, viewport] of Object.entries(SIZES)) {
    await page.setViewportSize(viewport);
    for (const colorScheme of ['light', 'dark'] as const) {
      const name = `${screen}-${size}-${colorScheme}`;
      await page.emulateMedia({ colorScheme });
      if (SCREENSHOT_DIR) await page.screenshot({ path: join(SCREENSHOT_DIR, `${name}.png`) });
      expect.soft(await page.evaluate(AXE_RUN), name).toEqual([]);
      expect.soft(await page.evaluate('document.documentElement.scrollWidth'), name).toBe(viewport.width);
    }
  }
}
