import { statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Catalog } from '../catalog/catalog.ts';
import { unlessMissing } from './files/folder.ts';

const MB = 2 ** 20;
/** Less would be a recording of seconds. */
export const LEAST_BYTES = MB;

export interface Disk {
  free: number;
  /** What recording leaves alone, for the state database and the last seconds of each recorder. */
  reserve: number;
}

/** The disk that holds `path`, or will once it is made. */
export async function diskAt(path: string): Promise<Disk> {
  const disk = await statfs(path).catch(unlessMissing);
  if (!disk) return diskAt(dirname(path));
  const reserve = Math.min(Math.max((disk.blocks * disk.bsize) / 20, 8 * MB), 256 * MB);
  return { free: disk.bavail * disk.bsize, reserve };
}

/** What counts towards RECORDINGS_MAX_GB. */
export function bytesKept({ records }: Catalog): number {
  return [...records.entries('recording')].reduce((sum, { value }) => sum + value.size, 0);
}

/**
 * A recording that the quota has stopped shrinks a little when its parts are joined, and what that frees is no room for
 * another. A quota too small for the margin is open until it is half used.
 */
export function quotaAllowsStart(kept: number, quota: number): boolean {
  return quota - kept >= Math.min(LEAST_BYTES, quota / 2);
}
