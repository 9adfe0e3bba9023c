import { readFileSync } from 'node:fs';
import { readTable } from '../../src/sheets/index.ts';
import type { Visitor } from './browser.ts';

/** The rows of the CSV that this button saves. */
export async function savedRows(visitor: Visitor, button: string) {
  const [download] = await Promise.all([visitor.page.waitForEvent('download'), visitor.press(button)]);
  return (await readTable(readFileSync(await download.path()))).rows.map(({ cells }) => cells);
}
