import { join } from 'node:path';
import axe from 'axe-core';
import { expect } from 'vitest';
import type { Visitor } from './browser.ts';

export const SIZES = { phone: { width: 375, height: 740 }, desktop: { width: 1280, height: 760 } };
const AXE_RUN = `axe.run({ resultTypes: ['violations'] }).then(({ violations }) =>
  violations.flatMap(({ id, impact, nodes }) => nodes.map(({ html }) => [impact, id, html].join(' '))))`;

/** Runs axe on the screen at both sizes, light and dark. With SCREENSHOT_DIR set, it saves a picture of each. */
export async function inspect({ page }: Visitor, screen: string) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  for (const [size, viewport] of Object.entries(SIZES)) {
    await page.setViewportSize(viewport);
    for (const colorScheme of ['light', 'dark'] as const) {
      const name = `${screen}-${size}-${colorScheme}`;
      await page.emulateMedia({ colorScheme });
      const { SCREENSHOT_DIR } = process.env;
      if (SCREENSHOT_DIR) await page.screenshot({ path: join(SCREENSHOT_DIR, `${name}.png`) });
      expect.soft(await page.evaluate(AXE_RUN), name).toEqual([]);
      expect.soft(await page.evaluate('document.documentElement.scrollWidth'), name).toBe(viewport.width);
    }
  }
}
