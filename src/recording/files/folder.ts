import { chmod, mkdir, open, readdir, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { chunksOf } from './chunks.ts';
import { type ByteRange, type Content, checkedName, isName, type KeptFile, type RecordingFiles } from './files.ts';

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code;

export function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}

async function flush(path: string): Promise<void> {
  const file = await open(path, 'r');
  await file.sync().finally(() => file.close());
}

/** Recordings in a folder, which is made when first written to. Only Usher's user may read them. */
export class FolderFiles implements RecordingFiles {
  constructor(readonly place: string) {}

  async keep(name: string, path: string, signal?: AbortSignal): Promise<void> {
    const target = await this.#makeRoomFor(name);
    await chmod(path, 0o600);
    await flush(path);
    try {
      await rename(path, target);
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
      await this.put(name, { path, start: 0, end: (await stat(path)).size }, signal);
      await rm(path);
    }
  }

  async put(name: string, content: Content, signal?: AbortSignal): Promise<void> {
    const target = await this.#makeRoomFor(name);
    // The next try overwrites a draft that a crash has left.
    const draft = `${target}.draft`;
    try {
      await writeFile(draft, chunksOf(content), { mode: 0o600, signal });
      await flush(draft);
      await rename(draft, target);
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
  }

  async list(prefix: string): Promise<KeptFile[]> {
    const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    const entries = await readdir(join(this.place, folder), { withFileTypes: true }).catch(unlessMissing);
    const found: KeptFile[] = [];
    for (const entry of entries ?? []) {
      const name = folder + entry.name;
      if (!name.startsWith(prefix) || !isName(name) || name.endsWith('.draft')) continue;
      if (entry.isDirectory()) {
        if (folder === '') found.push(...(await this.list(`${name}/`)));
        continue;
      }
      const size = await this.sizeOf(name);
      if (size !== undefined) found.push({ name, size });
    }
    return found.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  async sizeOf(name: string): Promise<number | undefined> {
    return (await stat(this.pathOf(name)).catch(unlessMissing))?.size;
  }

  async read(name: string, range?: ByteRange): Promise<Readable | undefined> {
    const file = await open(this.pathOf(name), 'r').catch(unlessMissing);
    // A file's stream cannot be empty: it would throw, and leave the file open.
    if (range && range.end <= range.start) return file?.close().then(() => Readable.from([]));
    return file?.createReadStream(range && { start: range.start, end: range.end - 1 });
  }

  async remove(name: string): Promise<void> {
    const path = this.pathOf(name);
    await rm(path, { force: true });
    await rm(`${path}.draft`, { force: true });
    // The last piece takes its folder with it. While there are others, this fails.
    if (name.includes('/')) await rmdir(dirname(path)).catch(() => {});
  }

  pathOf(name: string): string {
    return join(this.place, checkedName(name));
  }

  async #makeRoomFor(name: string): Promise<string> {
    const path = this.pathOf(name);
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    return path;
  }
}
