import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { DAY } from '../../catalog/table.ts';
import type { EntryOf } from '../../catalog/tables.ts';
import { Failure } from '../../protocol/errors.ts';
import { isUnfinished } from '../record.ts';
import type { SupervisorParts } from '../wiring.ts';
import { workRoot } from '../work-folder.ts';
import { mediaName, type RecordingFiles, removeRecordingFiles } from './files.ts';
import { takeInventory } from './inventory.ts';
import { findStored } from './stored.ts';

const INVENTORY_INTERVAL_MS = 3_600_000;

export type Recording = EntryOf<'recording'>;

export type KeptRecordingsParts = Pick<SupervisorParts, 'settings' | 'catalog' | 'writer' | 'log'>;

/** For a client, who is told the kind of fault and no path. */
export function unreachable(error: unknown): never {
  const { code, message } = error as NodeJS.ErrnoException;
  throw new Failure('state_unavailable', `The recordings cannot be reached: ${code ?? message}. Try again shortly.`);
}

/** The recordings that are kept: their records and their files together, and how long for. */
export class KeptRecordings {
  /** Never stored, and nothing is deleted for it: the folder may only be unmounted, or on its way from another host. */
  #missing = new Set<string>();
  #inventoryAt = Number.NEGATIVE_INFINITY;
  #isTidying = false;

  constructor(
    readonly files: RecordingFiles,
    private readonly parts: KeptRecordingsParts,
  ) {}

  /** One that is past its days by the clock is hidden at once, and deleted when that is proven. */
  all(now: number): Recording[] {
    return [...this.parts.catalog.records.entries('recording')].filter((one) => !this.#isExpired(one, now));
  }

  find(id: string, now: number): Recording | undefined {
    const recording = this.parts.catalog.records.find('recording', id);
    return recording && !this.#isExpired(recording, now) ? recording : undefined;
  }

  /** One that was cut short stays so while RECORDING is off. */
  isBeingMade({ value }: Recording): boolean {
    return value.status === 'recording' && this.parts.settings.recording;
  }

  /**
   * A file that is there plays, whatever the record says: a backup may be older than the file, which may be put back at any
   * time. It is looked at each time, and `ready` is not stored, because it may be only half copied.
   */
  async asFound(recording: Recording): Promise<Recording> {
    const { id, scope, value } = recording;
    if (value.status === 'ready' || this.isBeingMade(recording)) return recording;
    const found = await findStored(this.files, id, value).catch(() => undefined);
    if (!found) return recording;
    const { catalog, writer } = this.parts;
    const held = catalog.records.get('recording', scope, id);
    // For the quota, and for RECORDING_DAYS.
    if (held && !isUnfinished(held) && held.size !== found.size) {
      writer.note({ table: 'recording', scope, id, value: { ...held, size: found.size, duration: found.duration } });
    }
    return { ...recording, value: { ...value, ...found, status: 'ready', problem: value.endedBy ?? null } };
  }

  /** Looks only for a file that was last found missing. */
  async lacksFile(recording: Recording): Promise<boolean> {
    return this.#missing.has(recording.id) && (await this.sizeOfMedia(recording).catch(() => {})) === undefined;
  }

  async sizeOfMedia({ id, value }: Recording): Promise<number | undefined> {
    const size = await this.files.sizeOf(mediaName(id, value.type));
    if (size === undefined) this.#missing.add(id);
    else this.#missing.delete(id);
    return size;
  }

  /** The files go first, so that none is left without a record to find it by. `onGone` may note what is stored with that. */
  async remove(id: string, onGone?: () => void): Promise<void> {
    const { catalog, writer, settings, log } = this.parts;
    try {
      const reason = await removeRecordingFiles(this.files, id);
      if (reason) log.warn({ recording: id, reason }, 'the bucket keeps old versions of a deleted recording');
      // With RECORDING off, nothing else would remove the parts of one that was never finished.
      await rm(join(workRoot(settings), id), { recursive: true, force: true });
    } catch (error) {
      unreachable(error);
    }
    const recording = catalog.records.find('recording', id);
    if (recording) {
      writer.discard([recording]);
      onGone?.();
    }
    await writer.settled();
  }

  /** Whatever fails is tried again at the next sweep. */
  async onSweep(): Promise<void> {
    if (this.#isTidying) return;
    this.#isTidying = true;
    try {
      await this.#removeExpired();
      if (performance.now() - this.#inventoryAt > INVENTORY_INTERVAL_MS) await this.#takeInventory();
    } catch (error) {
      this.parts.log.warn({ reason: (error as Error).message }, 'recordings cannot be reached');
    } finally {
      this.#isTidying = false;
    }
  }

  #isExpired(recording: Recording, now: number): boolean {
    const { startedAt, duration } = recording.value;
    const days = this.parts.settings.recordingDays;
    return days !== undefined && !this.isBeingMade(recording) && now >= startedAt + duration + days * DAY;
  }

  async #removeExpired(): Promise<void> {
    const { catalog, log } = this.parts;
    for (const recording of [...catalog.records.entries('recording')]) {
      if (!this.#isExpired(recording, catalog.time.now())) continue;
      await this.remove(recording.id);
      log.info({ room: recording.scope, recording: recording.id }, 'recording expired');
    }
  }

  async #takeInventory(): Promise<void> {
    const { catalog, log } = this.parts;
    const { missing, unknown } = await takeInventory(this.files, () => catalog.records.entries('recording'));
    this.#inventoryAt = performance.now();
    this.#missing = new Set(missing);
    if (missing.length + unknown.length === 0) return;
    log.warn({ missing: missing.length, unknown: unknown.length }, 'recordings and their files differ');
  }
}
