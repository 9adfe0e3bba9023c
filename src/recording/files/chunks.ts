import { open } from 'node:fs/promises';
import type { Content } from './files.ts';

const CHUNK_BYTES = 256 * 1024;

export const lengthOf = (content: Content) =>
  content instanceof Uint8Array ? content.length : content.end - content.start;

/**
 * Each chunk is good only until the next is asked for, since they share one buffer. A file stream makes a new one for
 * each read, and tens of megabytes of those wait for the collector.
 */
export async function* chunksOf(content: Content, chunkBytes = CHUNK_BYTES): AsyncGenerator<Uint8Array> {
  if (content instanceof Uint8Array) return yield content;
  const file = await open(content.path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(Math.min(chunkBytes, lengthOf(content)));
    for (let at = content.start; at < content.end; ) {
      const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, content.end - at), at);
      if (bytesRead === 0) throw new Error(`${content.path} ends at byte ${at}, before ${content.end}`);
      at += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** Writes one chunk at a time, and ends the stream. False if the stream was closed first. */
export async function pour(chunks: AsyncIterable<Uint8Array>, into: NodeJS.WritableStream): Promise<boolean> {
  let settle = (_isWritten: boolean) => {};
  // A message that has no socket yet never calls back if it is closed.
  const onClose = () => settle(false);
  into.once('close', onClose);
  try {
    for await (const chunk of chunks) {
      const isWritten = await new Promise<boolean>((resolve) => {
        settle = resolve;
        into.write(chunk, (error) => resolve(!error));
      });
      if (!isWritten) return false;
    }
    into.end();
    return true;
  } finally {
    into.off('close', onClose);
  }
}
