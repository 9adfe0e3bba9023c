import { extname } from 'node:path';
import type { Readable } from 'node:stream';

/** From `start` up to, and not including, `end`. */
export interface ByteRange {
  start: number;
  end: number;
}

/** What a Range header asks of a file. Undefined means all of it: a server may ignore several ranges, or a bad one. */
export function rangeIn(header: string | undefined, size: number): ByteRange | 'unsatisfiable' | undefined {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)\s*$/i.exec(header ?? '') ?? [];
  if ((!first && !last) || (first && last && Number(last) < Number(first))) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  return start < end ? { start, end } : 'unsatisfiable';
}

/** A few bytes, or a stretch of a file. */
export type Content = Uint8Array | ({ path: string } & ByteRange);

export interface KeptFile {
  name: string;
  size: number;
}

/** What a browser is told about a file that it fetches straight from the store. */
export interface Presentation {
  type: string;
  disposition: string;
  seconds: number;
}

/**
 * Where recordings are kept: a folder, or a bucket. A file appears whole or not at all, and replaces one of its name.
 * Errors name the cause and hold no secret. One from a full disk has the code ENOSPC.
 */
export interface RecordingFiles {
  /** For messages: the folder's path, or the bucket's URL. */
  readonly place: string;
  /** Takes a finished file, which is then gone from `path`. After a failure it is still there, for another try. */
  keep(name: string, path: string, signal?: AbortSignal): Promise<void>;
  /** Stores a few bytes, or a copy of a stretch of a file that may still be growing. */
  put(name: string, content: Content, signal?: AbortSignal): Promise<void>;
  /** The files whose names begin with `prefix`, in the order of their names. */
  list(prefix: string): Promise<KeptFile[]>;
  /** Undefined if there is no such file. */
  sizeOf(name: string): Promise<number | undefined>;
  /** Undefined if there is no such file. The caller reads the stream to its end, or destroys it. */
  read(name: string, range?: ByteRange): Promise<Readable | undefined>;
  /** The path of a file that is on this machine, which can be sent with less memory than `read` takes. */
  pathOf?(name: string): string;
  /** A file that is not there counts as removed. */
  remove(name: string): Promise<void>;
  /**
   * For a bucket, where `remove` may only hide a file: removes every version of those whose names begin with `prefix`.
   * If there are some and that is not allowed, it gives the reason. It throws for what another try may mend.
   */
  removeVersions?(prefix: string, options?: { keepLatest: boolean }): Promise<string | undefined>;
  /** The names of files that were removed and still have a version. None, if the bucket does not say. */
  hiddenNames?(): Promise<string[]>;
  /** A URL at which anyone may fetch the file for a while. A folder has none. */
  presign?(name: string, presentation: Presentation): Promise<string>;
}

const NAME = /^[\w-][\w.-]*(\/[\w-][\w.-]*)?$/;

/** A name is a word, or two with a slash between, so it can neither leave the store nor need escaping. */
export const isName = (name: string) => NAME.test(name);

export function checkedName(name: string): string {
  if (!isName(name)) throw new Error(`${JSON.stringify(name)} is not a name for a recording's file`);
  return name;
}

const TYPES: Record<string, string> = { '.mp4': 'video/mp4', '.m4a': 'audio/mp4', '.vtt': 'text/vtt; charset=utf-8' };

export const typeOf = (name: string) => TYPES[extname(name)] ?? 'application/octet-stream';
const extensionOf = (type: string) => (type === 'audio/mp4' ? 'm4a' : 'mp4');
export const mediaName = (id: string, type: string) => `${id}.${extensionOf(type)}`;
export const transcriptName = (id: string) => `${id}.vtt`;
export const isRecordingFile = (name: string) => /^[0-9a-f]{32}[./]/.test(name);
/** What the names of a running recording's pieces begin with. */
export const piecesOf = (id: string) => `${id}/`;

/** Gives the reason if a bucket keeps old versions of them. They are out of Usher's reach even so. */
export async function removeAll(files: RecordingFiles, prefix: string): Promise<string | undefined> {
  for (const { name } of await files.list(prefix)) await files.remove(name);
  return files.removeVersions?.(prefix);
}

/** Removes all that is kept of one recording: its sound and picture, its transcript and any pieces. */
export async function removeRecordingFiles(files: RecordingFiles, id: string): Promise<string | undefined> {
  const whyPiecesStay = await removeAll(files, piecesOf(id));
  return (await removeAll(files, `${id}.`)) ?? whyPiecesStay;
}
