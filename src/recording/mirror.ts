import { constants, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { Logger } from 'pino';
import { Pump } from '../async/pump.ts';
import { piecesOf, type RecordingFiles } from './files/files.ts';
import { isWorkFile, type WorkFolder } from './work-folder.ts';

const LOOK_MS = 400;
const MAX_PIECE_BYTES = 8 * 2 ** 20;
/** One failed request is not worth telling moderators of. */
const FAILURES_TOLD = 4;

interface Piece {
  name: string;
  file: string;
  start: number;
  end: number;
}

/** Those of a recording's pieces that follow on from the start of their file, in order. Pieces may overlap. */
async function listPieces(store: RecordingFiles, id: string): Promise<Piece[]> {
  const pieces = (await store.list(piecesOf(id))).flatMap(({ name }) => {
    const [, file = '', start, end] = /\/(.+)\.(\d+)-(\d+)$/.exec(name) ?? [];
    return isWorkFile(file) ? { name, file, start: Number(start), end: Number(end) } : [];
  });
  const reached = new Map<string, number>();
  return pieces
    .sort((one, other) => one.start - other.start)
    .filter(({ file, start, end }) => {
      const length = reached.get(file) ?? 0;
      return start <= length && end > length && reached.set(file, end);
    });
}

/** Adds to a work folder what other replicas have recorded. */
export async function fetchPieces(store: RecordingFiles, id: string, folder: WorkFolder, signal: AbortSignal) {
  const held = new Map((await folder.files()).map(({ name, size }) => [name, size]));
  for (const { name, file, start, end } of await listPieces(store, id)) {
    if (end <= (held.get(file) ?? 0)) continue;
    // First, so that its failure leaves no piece open.
    folder.make();
    const piece = await store.read(name);
    if (!piece) throw new Error(`${name} has gone from the store`);
    const flags = constants.O_WRONLY | constants.O_CREAT;
    // Node takes the flags as a number too, and no letters open a file without emptying it or appending.
    const target = createWriteStream(folder.pathOf(file), { flags: flags as unknown as string, start, mode: 0o600 });
    await pipeline(piece, target, { signal });
  }
}

/** Copies a work folder to the store as it grows, so that a replica which dies takes only seconds with it. */
export class Mirror {
  /** By file: how much of it the store has. */
  private sent: Map<string, number> | undefined;
  private failures = 0;
  private readonly stopped = new AbortController();
  private readonly pump: Pump;
  private readonly timer = setInterval(() => this.failures === 0 && void this.pump.wake(), LOOK_MS);

  constructor(
    private readonly store: RecordingFiles,
    private readonly id: string,
    private readonly folder: WorkFolder,
    log: Logger,
  ) {
    const onError = (error: unknown) => {
      if (++this.failures === FAILURES_TOLD) log.warn({ err: error }, 'recording is not reaching the store');
    };
    this.pump = new Pump(() => this.copy(), { onError, firstRetryMs: 500, maxRetryMs: 5000 });
  }

  get isFailing(): boolean {
    return this.failures >= FAILURES_TOLD;
  }

  /** Resolves once all that has been written is in the store, or could not be put there. */
  drain(): Promise<void> {
    return this.pump.wake();
  }

  stop(): void {
    clearInterval(this.timer);
    this.pump.stop();
    this.stopped.abort();
  }

  private async copy(): Promise<void> {
    const { store, id, folder } = this;
    // The first time, it also sends what an earlier operator left unsent.
    const files = (await folder.files()).filter(({ name }) => !this.sent || folder.ownFiles.has(name));
    const stored = this.sent || files.length === 0 ? [] : await listPieces(store, id);
    const sent = this.sent ?? new Map(stored.map(({ file, end }) => [file, end]));
    for (const { name, size } of files) {
      for (let start = sent.get(name) ?? 0; start < size; ) {
        const end = Math.min(size, start + MAX_PIECE_BYTES);
        const range = { path: folder.pathOf(name), start, end };
        await store.put(`${piecesOf(id)}${name}.${start}-${end}`, range, this.stopped.signal);
        sent.set(name, end);
        start = end;
      }
    }
    this.sent = sent;
    this.failures = 0;
  }
}
