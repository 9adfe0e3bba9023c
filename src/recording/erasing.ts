import { open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { documentIdOf, type PastCalls } from '../calls/history/past-calls.ts';
import { stayScope } from '../calls/history/stays.ts';
import { type Erasing, traceOf } from '../catalog/erasures.ts';
import { keyOfIdentity } from '../protocol/keys.ts';
import { type Voice, withoutNames } from './captioner/webvtt.ts';
import { piecesOf, type RecordingFiles, transcriptName } from './files/files.ts';
import type { KeptRecordingsParts, Recording } from './files/kept-recordings.ts';
import { isUnfinished } from './record.ts';
import { speakerAt } from './voices.ts';
import { isPart, unlessMissing, WorkFolder, workRoot } from './work-folder.ts';

/** In a journal, a name follows its speaker. Quotes within anyone's words are escaped, so they cannot match. */
const NAME_IN_JOURNAL = /(?<="speaker":"([^"\\]*)","name":)"(?:[^"\\\n]|\\.)+"/g;

interface ErasingParts extends KeptRecordingsParts {
  files: RecordingFiles;
  past: PastCalls;
}

/** What to write over their names, and where. A journal keeps its length, since it may be growing and being copied. */
function blanksFor(journal: Buffer, keys: string[]): { at: number; blank: string }[] {
  return [...journal.toString('latin1').matchAll(NAME_IN_JOURNAL)].flatMap(({ 0: name, 1: speaker = '', index }) =>
    keys.includes(keyOfIdentity(speaker)) ? { at: index, blank: '""'.padEnd(name.length) } : [],
  );
}

async function eraseFromWorkFolder({ settings }: ErasingParts, id: string, keys: string[]): Promise<void> {
  const folder = new WorkFolder(join(workRoot(settings), id));
  for (const { name } of (await folder.files()).filter((file) => !isPart(file))) {
    const file = await open(folder.pathOf(name), 'r+').catch(unlessMissing);
    if (!file) continue;
    try {
      for (const { at, blank } of blanksFor(await readFile(file), keys)) await file.write(blank, at);
    } finally {
      await file.close();
    }
  }
}

/** `change` gives undefined to leave it. A file that was removed meanwhile is not brought back. */
async function rewrite(
  { files, log }: ErasingParts,
  name: string,
  change: (content: Buffer) => Buffer | undefined,
  { signal, isKept }: { signal: AbortSignal; isKept(): boolean },
): Promise<void> {
  const stream = await files.read(name);
  if (!stream) return;
  const content = change(await buffer(stream));
  if (content) await files.put(name, content, signal);
  if (content && !isKept()) await files.remove(name);
  // Even if it is unchanged, since an earlier try may have ended just here.
  const reason = await files.removeVersions?.(name, { keepLatest: true });
  if (reason) log.warn({ file: name, reason }, 'the bucket keeps old versions of a file with an erased name');
}

/** For a transcript of an earlier release, which has only names. A name that another in the call had too must stay. */
async function byName({ catalog, past }: ErasingParts, { scope, value }: Recording, erasing: Erasing, keys: string[]) {
  const { records } = catalog;
  const stored = await past.documents.get(scope, documentIdOf(String(value.call)));
  const held = records.within('stay', stayScope(scope, value.call)).values();
  const stays = new Map([...(stored?.value.stays ?? []), ...held].map(({ id, value: stay }) => [id, stay]));
  const labelOf = (isGuest: boolean, name: string) => `${isGuest} ${traceOf(name)}`;
  const others = value.people.filter((key) => !keys.includes(key));
  const taken = new Set(
    others.flatMap((key) => {
      const { name, guest = false } = stays.get(key) ?? {};
      const known = name ?? records.get('memberName', erasing.community, key);
      return known ? labelOf(guest, known) : [];
    }),
  );
  return ({ name, mark }: Voice) =>
    (mark === undefined || mark === 'guest') &&
    erasing.whoWentBy(name).some((key) => keys.includes(key)) &&
    !taken.has(labelOf(mark === 'guest', name));
}

async function eraseFromRecording(parts: ErasingParts, recording: Recording, erasing: Erasing): Promise<void> {
  const { id, value } = recording;
  const { signal } = erasing;
  const present = new Set([...value.people, ...(value.voices?.keys ?? [])]);
  const keys = [...present].filter((key) => erasing.covers(key, value.startedAt * 1000));
  if (keys.length === 0) return;
  const current = () => parts.catalog.records.find('recording', id)?.value;

  if (isUnfinished(value)) {
    for (const key of keys) erasing.comeBackFor(key);
    await eraseFromWorkFolder(parts, id, keys);
    const blanked = (piece: Buffer) => {
      const blanks = blanksFor(piece, keys);
      for (const { at, blank } of blanks) piece.write(blank, at);
      return blanks.length > 0 ? piece : undefined;
    };
    const isKept = () => isUnfinished(current() ?? { ...value, status: 'ready', retry: undefined });
    for (const { name } of await parts.files.list(piecesOf(id))) {
      if (name.includes('.jsonl.')) await rewrite(parts, name, blanked, { signal, isKept });
    }
  }

  const { voices } = current() ?? value;
  const isTheirs = voices
    ? ({ cue }: Voice) => keys.includes(speakerAt(voices, cue) ?? '')
    : await byName(parts, recording, erasing, keys);
  const unnamed = (transcript: Buffer) => {
    const text = withoutNames(transcript.toString(), isTheirs);
    return text === transcript.toString() ? undefined : Buffer.from(text);
  };
  await rewrite(parts, transcriptName(id), unnamed, { signal, isKept: () => current() !== undefined });
}

/** Takes their names off what they said in the community's recordings. One that cannot be reached holds up no other. */
export async function eraseFromRecordings(parts: ErasingParts, erasing: Erasing): Promise<void> {
  const failures: unknown[] = [];
  for (const recording of [...parts.catalog.records.entries('recording')]) {
    erasing.signal.throwIfAborted();
    if (!recording.value.communities.includes(erasing.community)) continue;
    await eraseFromRecording(parts, recording, erasing).catch((error) => failures.push(error));
  }
  if (failures.length > 0) throw failures[0];
}
