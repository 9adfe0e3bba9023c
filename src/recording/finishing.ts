import { rm } from 'node:fs/promises';
import { unconfuse } from '../catalog/confusables.ts';
import { toldApart } from '../protocol/alike.ts';
import { cleanName } from '../protocol/display-name.ts';
import { keyOfIdentity, shortKey } from '../protocol/keys.ts';
import type { CaptureProblem } from '../protocol/types.ts';
import type { Cue } from './captioner/messages.ts';
import { speakersOf, toWebVtt } from './captioner/webvtt.ts';
import { mediaName, type RecordingFiles, transcriptName } from './files/files.ts';
import { type Finished, findStored } from './files/stored.ts';
import { gapsIn, type PartSpan } from './gaps.ts';
import { fetchPieces } from './mirror.ts';
import { Problems } from './problems.ts';
import type { Gap, RecordingRecord } from './record.ts';
import { FfmpegError } from './recorder/ffmpeg.ts';
import { type Joined, joinParts, mendPart } from './recorder/join-parts.ts';
import { diskAt } from './space.ts';
import { voicesOf } from './voices.ts';
import { bytesOf, isPart, type Note, type WorkFile, type WorkFolder } from './work-folder.ts';

/** About five seconds: what a replica may have recorded, and not sent, when it died. */
const UNSENT_BYTES = { 'audio/mp4': 50_000, 'video/mp4': 2_000_000 };

/** A step of finishing failed. The parts are as they were. */
export class Unfinished extends Error {
  constructor(
    readonly problem: CaptureProblem,
    cause?: unknown,
  ) {
    super(problem.message, { cause });
  }
}

/** Another replica recorded more than has reached the store. */
export class PartsMissing extends Unfinished {}

export interface Finishing {
  id: string;
  record: RecordingRecord;
  folder: WorkFolder;
  store: RecordingFiles;
  /** Other replicas may have parts. */
  shared: boolean;
  /** They may yet send them. */
  mustBeWhole: boolean;
  signal: AbortSignal;
  /** Their words stay in the transcript, with no name. */
  isErased?(speaker: string): boolean;
  /** Called before the file is stored, so that these outlast a crash just after. */
  onJoined(facts: Pick<RecordingRecord, 'duration' | 'size' | 'gaps' | 'voices'>): void;
}

const isDiskFull = (error: unknown) =>
  error instanceof FfmpegError ? error.diskFull : ['ENOSPC', 'EDQUOT'].includes((error as { code: string }).code);

async function failingAs<T>(problem: CaptureProblem, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof Unfinished) throw error;
    throw new Unfinished(isDiskFull(error) ? Problems.noRoomToFinish : problem, error);
  }
}

/** Makes one file of the parts. With no room for that, a single part will do: it plays as it is. */
async function join(
  { folder, signal }: Finishing,
  parts: WorkFile[],
): Promise<(Joined & { path: string }) | undefined> {
  const paths = parts.map(({ name }) => folder.pathOf(name));
  const output = folder.pathOf('joined');
  // An earlier try's takes room, and an ffmpeg whose operator was killed may still be writing it.
  await rm(output, { force: true });
  const { free, reserve } = await diskAt(folder.path);
  if (free - bytesOf(parts) >= reserve / 2) {
    try {
      const joined = await joinParts(paths, output, signal);
      return joined && { ...joined, path: output };
    } catch (error) {
      if (!isDiskFull(error)) throw error;
    }
  }
  const spans: Joined['parts'] = [];
  for (const path of paths) spans.push({ offset: 0, duration: await mendPart(path, signal) });
  const [path, ...more] = paths.filter((_, at) => spans[at]?.duration);
  if (more.length > 0) throw new Unfinished(Problems.noRoomToFinish);
  if (!path) return undefined;
  const size = bytesOf((await folder.files()).filter(({ name }) => folder.pathOf(name) === path));
  return { path, size, parts: spans, duration: Math.max(...spans.map(({ duration }) => duration)) };
}

function spansOf(notes: Note[], parts: WorkFile[], joined: Joined): PartSpan[] {
  const starts = new Map(notes.flatMap((note) => ('part' in note ? [[note.part, note.startedAt] as const] : [])));
  return joined.parts.flatMap(({ offset, duration }, at) => {
    const name = parts[at]?.name ?? '';
    // If the note was lost, the name tells when the recorder was started, which is a moment earlier.
    const startedAt = starts.get(name) ?? Number.parseInt(name, 10);
    return duration > 0 ? { startedAt, offset: offset * 1000, duration: duration * 1000 } : [];
  });
}

function gapsOf({ startedAt, endedAt }: RecordingRecord, notes: Note[], parts: PartSpan[]): Gap[] {
  const emptyAt = notes.flatMap((note) => ('emptyAt' in note ? note.emptyAt : []));
  const cutOffAt = notes.flatMap((note) => ('cutOffAt' in note ? note.cutOffAt : []));
  return gapsIn({ startedAt: startedAt * 1000, endedAt: endedAt && endedAt * 1000, parts, emptyAt, cutOffAt });
}

function transcriptOf({ isErased }: Finishing, notes: Note[], spans: PartSpan[], gaps: Gap[]) {
  const names = new Map(notes.flatMap((note) => ('speaker' in note ? [[note.speaker, note.name] as const] : [])));
  const nameOf = ({ speaker, name }: Cue) =>
    isErased?.(speaker) ? '' : (names.get(speaker) ?? cleanName(name) ?? shortKey(speaker));
  const said = notes.flatMap((note) => ('cue' in note ? { ...note.cue, name: nameOf(note.cue) } : []));
  const cues = toldApart(said, ({ speaker }) => keyOfIdentity(speaker), unconfuse);
  const missed = notes.flatMap((note) => ('missed' in note ? note.missed : []));
  const transcript = toWebVtt(cues, spans, { missed, gaps });
  return { transcript, voices: transcript ? voicesOf(speakersOf(cues, spans)) : undefined };
}

/** True if the transcript was kept too. A full disk may cost that, and not the recording. */
async function keep(finishing: Finishing, path: string, transcript: string | undefined): Promise<boolean> {
  const { id, record, store, signal } = finishing;
  let hasTranscript = transcript !== undefined;
  try {
    if (transcript) await store.put(transcriptName(id), Buffer.from(transcript), signal);
  } catch (error) {
    if (!isDiskFull(error)) throw error;
    hasTranscript = false;
  }
  await store.keep(mediaName(id, record.type), path, signal);
  return hasTranscript;
}

/**
 * Turns a recording's parts into its file and its transcript, in the store. Undefined if nothing was recorded.
 * It can be repeated after a crash at any point, and never replaces a file that is there. Throws Unfinished.
 */
export async function finishRecording(finishing: Finishing): Promise<Finished | undefined> {
  const { id, record, folder, store, shared, mustBeWhole, signal } = finishing;
  const stored = await failingAs(Problems.uploadFailed, findStored(store, id, record));
  if (stored) return stored;
  if (shared) await failingAs(Problems.uploadFailed, fetchPieces(store, id, folder, signal));
  const parts = (await failingAs(Problems.joinFailed, folder.files())).filter(isPart);
  if (mustBeWhole && bytesOf(parts) < record.size - UNSENT_BYTES[record.type]) {
    throw new PartsMissing(Problems.uploadFailed, new Error('another replica has parts that are not in the store'));
  }
  const joined = await failingAs(Problems.joinFailed, join(finishing, parts));
  if (!joined) return undefined;
  const notes = await failingAs(Problems.joinFailed, folder.notes());
  const spans = spansOf(notes, parts, joined);
  const gaps = gapsOf(record, notes, spans);
  const { transcript, voices } = transcriptOf(finishing, notes, spans, gaps);
  finishing.onJoined({ duration: joined.duration, size: joined.size, gaps, ...(voices && { voices }) });
  const hasTranscript = await failingAs(Problems.uploadFailed, keep(finishing, joined.path, transcript));
  return { duration: joined.duration, size: joined.size, transcript: hasTranscript, gaps };
}
