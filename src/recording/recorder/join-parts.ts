import { type FileHandle, open, rm, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { unlessMissing } from '../files/folder.ts';
import { asFile, run } from './ffmpeg.ts';

export interface Joined {
  /** In seconds. */
  duration: number;
  /** In bytes. */
  size: number;
  /** For each part given, where it lies in the file, in seconds. A part that held nothing has no duration. */
  parts: { offset: number; duration: number }[];
}

const BOX_HEADER_BYTES = 8;

/** The length of a part up to the end of its last whole fragment: 0 if it has none. */
async function wholeLength(file: FileHandle): Promise<number> {
  const { size } = await file.stat();
  const header = Buffer.alloc(BOX_HEADER_BYTES);
  let whole = 0;
  for (let at = 0; at + BOX_HEADER_BYTES <= size; ) {
    await file.read(header, 0, BOX_HEADER_BYTES, at);
    const length = header.readUInt32BE(0);
    at += length;
    if (length < BOX_HEADER_BYTES || at > size) break;
    if (header.toString('latin1', 4) === 'mdat') whole = at;
  }
  return whole;
}

/** Cuts off a fragment that was half written, which would play as damage. Gives the seconds that are left. */
export async function mendPart(part: string, signal?: AbortSignal): Promise<number> {
  const file = await open(part, 'r+').catch(unlessMissing);
  if (!file) return 0;
  try {
    const length = await wholeLength(file);
    if (length === 0) return 0;
    await file.truncate(length);
  } finally {
    await file.close();
  }
  const args = ['-show_entries', 'format=duration', '-of', 'csv=p=0', '-f', 'mp4', asFile(part)];
  return Number((await run('ffprobe', args, { signal })).toString()) || 0;
}

/**
 * Makes one seekable file of the recorder's parts, in the order given, without encoding again. The time between parts
 * is left out. Parts may be cut, empty or missing; if none holds anything, it gives undefined and writes nothing.
 * The parts stay, and no recorder may still be writing them. On failure it leaves no output, and an FfmpegError says
 * whether the disk was full.
 */
export async function joinParts(parts: string[], output: string, signal?: AbortSignal): Promise<Joined | undefined> {
  const placed: Joined['parts'] = [];
  let list = '';
  let offset = 0;
  for (const part of parts) {
    const duration = await mendPart(part, signal);
    placed.push({ offset, duration });
    offset += duration;
    if (duration > 0) list += `file '${asFile(resolve(part)).replaceAll("'", "'\\''")}'\nduration ${duration}\n`;
  }
  if (offset === 0) return undefined;

  const input = [
    '-f',
    'concat',
    '-safe',
    '0',
    '-auto_convert',
    '0',
    '-protocol_whitelist',
    'file,pipe',
    '-i',
    'pipe:0',
  ];
  // Left to itself ffmpeg 9 counts samples, and after 12 hours needs a longer header than finishing.ts reads.
  const copy = ['-c', 'copy', '-movie_timescale', '1000', '-movflags', '+faststart', '-f', 'mp4', '-y', asFile(output)];
  try {
    await run('ffmpeg', [...input, ...copy], { input: list, signal });
  } catch (error) {
    await rm(output, { force: true });
    throw error;
  }
  return { duration: offset, size: (await stat(output)).size, parts: placed };
}
