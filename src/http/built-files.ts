import { readFile } from 'node:fs/promises';
import { SharedCalls } from '../async/shared-calls.ts';

function ignoreMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw error;
}

/**
 * The page's files, which anyone may ask for. Each is read whole and closed, and all who are being sent it share the
 * bytes. So a slow client holds no file and no memory of its own, and an unused page costs none.
 */
export class BuiltFiles {
  private readonly reads = new SharedCalls<Buffer | undefined>();
  private readonly inUse = new Map<string, WeakRef<Buffer>>();

  constructor(private readonly folder: URL) {}

  /** Undefined if there is no such file. */
  read(path: string): Promise<Buffer | undefined> {
    return this.reads.run(path, () => readFile(new URL(path, this.folder)).catch(ignoreMissing));
  }

  /** For a path that holds a hash of the file's content. */
  async readUnchanging(path: string): Promise<Buffer | undefined> {
    const bytes = this.inUse.get(path)?.deref() ?? (await this.read(path));
    if (bytes) this.inUse.set(path, new WeakRef(bytes));
    return bytes;
  }
}
