import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Room } from '../access/room.ts';
import { backoffMs } from '../async/backoff.ts';
import { writtenAt } from '../catalog/record-tables.ts';
import type { CaptureProblem } from '../protocol/types.ts';
import { type Audience, audienceOf } from './audience.ts';
import type { Heard } from './captions-job.ts';
import type { CallAccess } from './child/messages.ts';
import { CaptureProcess, type Exit } from './child-process.ts';
import { mediaName, piecesOf, removeAll, removeRecordingFiles } from './files/files.ts';
import { finishRecording, PartsMissing, Unfinished } from './finishing.ts';
import { Job, STEP_MS } from './job.ts';
import { Journal } from './journal.ts';
import { Mirror } from './mirror.ts';
import { Presence } from './presence.ts';
import { Problems } from './problems.ts';
import { isUnfinished, type RecordingRecord } from './record.ts';
import type { RecorderJob, RecorderReport } from './recorder/messages.ts';
import type { Sighting } from './sighting.ts';
import { bytesKept, diskAt } from './space.ts';
import { isErasedSpeaker } from './voices.ts';
import type { JobParts } from './wiring.ts';
import { bytesOf, isPart, type WorkFile, WorkFolder, workRoot } from './work-folder.ts';

const RECORDER = new URL('./recorder/main.js', import.meta.url);
/** An utterance begins with some quiet, so one that was said just after the end is dated just before it. */
const CUE_MARGIN_MS = 500;
/** A recorder writes every two seconds, even silence. */
const STALL_MS = 60_000;
/** A recorder whose operator was killed is still ending its part if that has changed this lately. */
const ORPHAN_QUIET_MS = 2500;
const SIZE_NOTED_EVERY_MS = 10_000;
const HAND_OVER_TIMEOUT_MS = 2000;
/** A replica that could not reach the store has so many tries' time, a minute or more, to send what it holds. */
const MAX_SHORTFALLS = 6;

/** One recording, from its start until its file is in the store. */
export class RecordingJob extends Job<RecorderReport> {
  private readonly folder: WorkFolder;
  private mirror: Mirror | undefined;
  /** Bytes in the folder: now, and when the record's size was last brought up to date. */
  private bytes = { held: 0, noted: Number.NaN, notedAt: 0, grewAt: 0 };
  /** Ahead of the record's while Redis is away. */
  private audience: Audience | undefined;
  private readonly presence = new Presence(() => this.journal.note({ cutOffAt: Date.now() }));
  private readonly journal: Journal;
  private wasWanted = false;
  /** When this operator saw the wish end, by the wall clock. */
  private endedAt: number | undefined;
  private lastCues: Promise<void> | undefined;
  /** It was finished long ago, and the state has been put back by other means than `usher restore`. */
  private isStored = false;
  private retry = { failures: 0, shortfalls: 0, at: 0 };
  private hasTried = false;

  constructor(parts: JobParts, address: string, id: string) {
    super(parts, 'recording', address, id);
    this.folder = new WorkFolder(join(workRoot(parts.settings), id));
    const nameOf = async (speaker: string) =>
      this.isErased(speaker) ? undefined : (await parts.names.of(address, [speaker]))[speaker];
    this.journal = new Journal(this.folder, this.log, () => this.record?.status === 'recording', nameOf);
    if (parts.state.shared) this.mirror = new Mirror(parts.store, id, this.folder, this.log);
    parts.store.sizeOf(mediaName(id, this.record?.type ?? '')).then(
      (size) => {
        this.isStored = size !== undefined;
      },
      () => {},
    );
  }

  /** The joined file, and the parts that must first be fetched from other replicas. */
  get spaceToFinish(): number {
    return this.lease.isHeld && this.record?.status === 'recording' ? 2 * this.size - this.bytes.held : 0;
  }

  /** What it has grown by since the record was written. */
  get bytesUnnoted(): number {
    return this.lease.isHeld && this.wish ? this.size - (this.record?.size ?? 0) : 0;
  }

  private get record(): RecordingRecord | undefined {
    return this.parts.catalog.records.get('recording', this.address, this.id);
  }

  private get size(): number {
    const { held, noted } = this.bytes;
    return Math.max(held, (this.record?.size ?? 0) + (held - noted || 0));
  }

  /** Keeps it for the transcript, unless it was said after the end. */
  keep(heard: Heard): void {
    const { start } = 'cue' in heard ? heard.cue : heard.missed;
    if (this.endedAt !== undefined && start >= this.endedAt - CUE_MARGIN_MS) return;
    this.journal.note('cue' in heard && this.isErased(heard.cue.speaker) ? { cue: { ...heard.cue, name: '' } } : heard);
  }

  override notice(): void {
    super.notice();
    const isWanted = this.wish !== undefined;
    if (isWanted) [this.lastCues, this.endedAt] = [undefined, undefined];
    else this.lastCues ??= this.parts.lastCues(this.address, this.id);
    if (this.wasWanted && !isWanted) this.endedAt = Date.now();
    this.wasWanted = isWanted;
  }

  override async close(): Promise<void> {
    await super.close();
    this.mirror?.stop();
  }

  protected isDone(): boolean {
    return !this.record || !isUnfinished(this.record);
  }

  protected launch(access: CallAccess): CaptureProcess<RecorderReport> {
    const part = this.folder.newFile('part');
    const video = this.record?.type === 'video/mp4';
    const job: CallAccess & RecorderJob = { ...access, file: this.folder.pathOf(part), video };
    this.bytes.grewAt = performance.now();
    const child = new CaptureProcess<RecorderReport>(RECORDER, job, async (report) => {
      if (report.type === 'started') this.journal.note({ part, startedAt: report.startedAt });
      else if (report.type === 'warning') this.log.warn({ reason: report.message }, 'recorder warning');
      else child.send({ type: 'names', names: await this.parts.names.of(this.address, report.identities) });
    });
    return child;
  }

  protected async watch(room: Room | undefined, sighting: Sighting | undefined): Promise<void> {
    const shortage = await this.measure().catch((error) => {
      this.log.error({ err: error }, 'the recordings folder cannot be used');
      return error.code === 'ENOSPC' ? Problems.diskFull : Problems.recorderCrashes;
    });
    if (!this.wish) return;
    const presence = this.judgePresence(sighting);
    this.noteProgress(room, presence === 'goes_on' ? sighting : undefined, this.presence.isPaused);
    if (shortage) this.end(shortage);
    else if (this.isStored || presence === 'over') this.end(null);
    else if (performance.now() - this.bytes.grewAt > STALL_MS) this.child?.kill();
  }

  protected override hasPeople(): boolean {
    return !this.presence.isPaused;
  }

  protected trouble(): CaptureProblem | null {
    return this.mirror?.isFailing ? Problems.uploadFailed : null;
  }

  protected override onDeath(exit: Exit, lastedMs: number): void {
    if (exit.reason === 'disk_full') this.end(Problems.diskFull);
    else super.onDeath(exit, lastedMs);
  }

  protected override async handOver(): Promise<void> {
    await Promise.race([this.mirror?.drain(), sleep(HAND_OVER_TIMEOUT_MS, undefined, { ref: false })]);
  }

  protected async finish(): Promise<number> {
    if (this.record?.endedBy === undefined) this.noteEnd();
    if (performance.now() < this.retry.at) return STEP_MS;
    const isBeingWritten = ({ name, changedAt }: WorkFile) =>
      !this.folder.ownFiles.has(name) && Math.abs(Date.now() - changedAt) < ORPHAN_QUIET_MS;
    const files = await this.folder.files().catch(() => []);
    if (files.filter(isPart).some(isBeingWritten)) return STEP_MS;
    await this.lastCues;
    await this.journal.named();
    // The last seconds too, in case this replica dies while it joins the parts.
    await this.handOver();
    this.hasTried = true;
    await this.tryToFinish();
    return 0;
  }

  protected override async tidy(): Promise<void> {
    const { store, state } = this.parts;
    this.mirror?.stop();
    const wasHere = this.folder.ownFiles.size > 0 || this.hasTried;
    await this.folder.remove();
    // It may have been deleted while another try was storing it.
    if (wasHere && !this.record) await removeRecordingFiles(store, this.id);
    else if (wasHere && state.shared) await removeAll(store, piecesOf(this.id));
  }

  private isErased(speaker: string): boolean {
    return isErasedSpeaker(this.parts.catalog.records, this.record, speaker);
  }

  private change(fields: Partial<RecordingRecord>): void {
    const { record, address: scope, id } = this;
    const value = record && { ...record, ...fields };
    if (value && !isDeepStrictEqual(value, record)) this.parts.writer.note({ table: 'recording', scope, id, value });
  }

  /** Gives the reason, if there is no room to go on. */
  private async measure(): Promise<CaptureProblem | undefined> {
    const { catalog, settings, spaceToFinish } = this.parts;
    this.folder.make();
    const held = bytesOf((await this.folder.files()).filter(isPart));
    if (held !== this.bytes.held) Object.assign(this.bytes, { held, grewAt: performance.now() });
    if (Number.isNaN(this.bytes.noted)) this.bytes.noted = held;
    if (bytesKept(catalog) + this.bytesUnnoted >= settings.recordingsMaxBytes) return Problems.quota;
    const { free, reserve } = await diskAt(this.folder.path);
    return free < reserve + spaceToFinish() ? Problems.diskFull : undefined;
  }

  private judgePresence(sighting: Sighting | undefined) {
    const stored = this.parts.catalog.records.within('recording', this.address).get(this.id);
    if (!sighting || !stored) return void this.presence.onSilence();
    const { sid, paused = false } = stored.value;
    const { people } = this.audience ?? stored.value;
    const unwatchedMs = Date.now() - writtenAt(stored) * 1000;
    const remembered = { people: [...people, ...stored.value.people], sid, isPaused: paused, unwatchedMs };
    return this.presence.judge(sighting, remembered, performance.now());
  }

  /** `recorded` is undefined while the call is not being recorded. */
  private noteProgress(room: Room | undefined, recorded: Sighting | undefined, isPaused: boolean): void {
    const { record, size } = this;
    if (!record) return;
    if (isPaused) this.journal.note({ emptyAt: Date.now() });
    // What becomes of the room in a pause is no part of the recording.
    if (room && !isPaused) {
      this.audience = audienceOf(this.parts.catalog, room, recorded?.people ?? [], record, this.audience ?? record);
    }
    if (!this.lease.isCertain) return;
    const isSizeDue = performance.now() - this.bytes.notedAt >= SIZE_NOTED_EVERY_MS;
    if (isSizeDue) Object.assign(this.bytes, { noted: this.bytes.held, notedAt: performance.now() });
    this.change({
      ...(room && !isPaused && this.audience),
      ...(recorded && { sid: recorded.sid, paused: false }),
      ...(isPaused && { paused: true }),
      ...(isSizeDue && { size }),
    });
  }

  private noteEnd(): void {
    const { record, audience, endedAt } = this;
    const outcome = this.parts.catalog.records.get('outcome', this.address, this.kind);
    const endedBy = outcome?.of === this.id && outcome.over ? outcome.problem : null;
    this.change({
      endedBy,
      endedAt: endedAt && Math.floor(endedAt / 1000),
      size: this.size,
      private: record?.private === true || audience?.private === true,
      people: [...new Set([...(record?.people ?? []), ...(audience?.people ?? [])])],
    });
    this.bytes.noted = this.bytes.held;
    this.end(endedBy);
  }

  private async tryToFinish(): Promise<void> {
    const { id, record, folder } = this;
    const { store, state } = this.parts;
    const { signal } = this.closing;
    if (!record || signal.aborted) return;
    try {
      const onJoined = (facts: Partial<RecordingRecord>) => this.change(facts);
      const { shared } = state;
      const mustBeWhole = shared && this.retry.shortfalls < MAX_SHORTFALLS;
      const hooks = { onJoined, isErased: (speaker: string) => this.isErased(speaker) };
      const finished = await finishRecording({ id, record, folder, store, shared, mustBeWhole, signal, ...hooks });
      const whyNoFile = record.restored ? Problems.fileMissing : (record.endedBy ?? Problems.nothingRecorded);
      const problem = finished ? (record.endedBy ?? null) : whyNoFile;
      this.settle({ size: 0, ...finished, status: finished ? 'ready' : 'failed', retry: undefined }, problem);
      this.log.info({ ...finished, problem: problem?.code }, finished ? 'recording ready' : 'nothing was recorded');
      // The parts go next, which they must not while the stored record says that they are needed.
      await this.parts.writer.settled();
    } catch (error) {
      if (!(error instanceof Unfinished)) throw error;
      if (signal.aborted) return;
      if (error instanceof PartsMissing) this.retry.shortfalls++;
      this.retry.at = performance.now() + backoffMs(this.retry.failures++, 2000, 300_000);
      this.log.error({ problem: error.problem.code, err: error.cause }, 'recording not finished');
      this.settle({ status: 'failed', retry: true }, error.problem);
    }
  }

  private settle(fields: Partial<RecordingRecord>, problem: CaptureProblem | null): void {
    const { record } = this;
    // Another replica has taken over, and may have done better.
    if (!this.lease.isHeld || !record || this.isDone()) return;
    if (!fields.retry || !record.retry) this.parts.metrics.recordings.inc({ outcome: problem?.code ?? 'ready' });
    this.change({ ...fields, problem });
    this.end(problem);
  }
}
