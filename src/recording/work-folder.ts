import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync } from 'node:fs';
import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Settings } from '../config/settings.ts';
import { jsonObject } from '../protocol/json.ts';
import type { Cue, Missed } from './captioner/messages.ts';

/** A line of a journal. Its times are by the wall clock, in milliseconds. */
export type Note =
  | { part: string; startedAt: number }
  | { emptyAt: number }
  | { cutOffAt: number }
  | { cue: Cue }
  | { missed: Missed }
  | { speaker: string; name: string };

export interface WorkFile {
  name: string;
  size: number;
  changedAt: number;
}

const WORK_FILE = /^\d{15}-[0-9a-f]{8}\.(part|jsonl)$/;

export const isWorkFile = (name: string) => WORK_FILE.test(name);
export const isPart = ({ name }: WorkFile) => name.endsWith('.part');
export const bytesOf = (files: WorkFile[]) => files.reduce((sum, { size }) => sum + size, 0);
export const workRoot = ({ recordingsDir }: Pick<Settings, 'recordingsDir'>) => join(recordingsDir, '.work');

export function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw error;
  return undefined;
}

/**
 * An unfinished recording on this machine: a part for each run of the recorder, and journals. Each file has one
 * writer and only grows, so whatever is left of it after a kill is good, and it can be copied piece by piece.
 */
export class WorkFolder {
  /** The files that this operator has begun. */
  readonly ownFiles = new Set<string>();
  private journal: string | undefined;
  private lastStamp = 0;

  constructor(readonly path: string) {}

  pathOf(name: string): string {
    return join(this.path, name);
  }

  make(): void {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
  }

  /** Names sort by age. */
  newFile(extension: 'part' | 'jsonl'): string {
    this.lastStamp = Math.max(Date.now(), this.lastStamp + 1);
    const name = `${String(this.lastStamp).padStart(15, '0')}-${randomBytes(4).toString('hex')}.${extension}`;
    this.ownFiles.add(name);
    return name;
  }

  note(note: Note): void {
    this.make();
    this.journal ??= this.newFile('jsonl');
    // The break comes first, so that a line cut short by a full disk spoils no other.
    appendFileSync(this.pathOf(this.journal), `\n${JSON.stringify(note)}`, { mode: 0o600 });
  }

  /** Oldest first. */
  async files(): Promise<WorkFile[]> {
    const names = (await readdir(this.path).catch(unlessMissing)) ?? [];
    const files: WorkFile[] = [];
    for (const name of names.filter(isWorkFile).sort()) {
      const found = await stat(this.pathOf(name)).catch(unlessMissing);
      if (found) files.push({ name, size: found.size, changedAt: found.mtimeMs });
      // A clock that is set back must not put a new part before an old one.
      this.lastStamp = Math.max(this.lastStamp, Number.parseInt(name, 10));
    }
    return files;
  }

  async notes(): Promise<Note[]> {
    const journals = (await this.files()).filter((file) => !isPart(file));
    const texts = await Promise.all(journals.map(({ name }) => readFile(this.pathOf(name), 'utf8')));
    return texts.flatMap((text) => text.split('\n')).flatMap((line) => (jsonObject(line) as Note | undefined) ?? []);
  }

  remove(): Promise<void> {
    return rm(this.path, { recursive: true, force: true });
  }
}
