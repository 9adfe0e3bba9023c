import { readFileSync } from 'node:fs';
import { joinParts } from '../src/recording/recorder/join-parts.ts';
import { framesOf } from '../test/recording/media/inspect.ts';
import { playTone } from '../test/recording/media/publish.ts';
import { BareRoom, type Recorder } from '../test/recording/media/recorder.ts';
import { startLiveKit } from '../test/support/livekit.ts';
import type { Participant } from '../test/support/participant.ts';
import { sleep } from '../test/support/wait.ts';
import { cpuMicros, median } from './proc.ts';
import { flashAndBeep, flashDelays, movingPattern, plainPicture, playFrames } from './recording-media.ts';

type Report = (figure: string, value: string) => void;

const WARM_UP_MS = 10_000;
const MEASURED_MS = 30_000;

/** The recorder and its ffmpeg. */
function processesOf({ pid }: Recorder) {
  return [pid, ...readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number)];
}

/** Memory with a share of each page that other processes use too (PSS), in MB of 2^20 bytes. */
function pssMegabytes(pid: number) {
  return Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))?.[1]) / 1024;
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** The recorder's memory, once a second. */
async function watchMemory(recorder: Recorder, ms: number) {
  const samples: number[] = [];
  for (const endsAt = performance.now() + ms; performance.now() < endsAt; await sleep(1000)) {
    samples.push(sum(processesOf(recorder).map(pssMegabytes)));
  }
  return samples;
}

async function inCallOfThree(
  video: boolean,
  publish: (who: Participant, index: number) => Promise<unknown>,
  measure: (recorder: Recorder) => Promise<void>,
) {
  const livekit = await startLiveKit();
  const room = await BareRoom.create(livekit);
  const people = await Promise.all(['Ada', 'Ben', 'Cleo'].map((name) => room.join(name, { name })));
  await Promise.all(people.map(publish));
  const recorder = await room.record({ video });
  await sleep(WARM_UP_MS);
  await measure(recorder);
  await Promise.all(people.map((who) => who.leave()));
  await livekit.stop();
}

async function measureCost(recorder: Recorder, report: Report) {
  const pids = processesOf(recorder);
  const [before, since] = [pids.map(cpuMicros), performance.now()];
  const memory = await watchMemory(recorder, MEASURED_MS);
  const shares = pids.map((pid, at) => (cpuMicros(pid) - before[at]) / (performance.now() - since) / 10);
  report('CPU, recorder and ffmpeg', `${sum(shares).toFixed(1)} % of a core (ffmpeg ${shares[1].toFixed(1)})`);
  report('Memory (PSS), both', `${median(memory).toFixed(0)} MB median, ${Math.max(...memory).toFixed(0)} MB highest`);

  const recorded = (Date.now() - (recorder.said('started')?.startedAt ?? Number.NaN)) / 1000;
  for (const pid of pids.toReversed()) process.kill(pid, 'SIGKILL');
  await recorder.exited;
  const { duration = 0, size = 0 } = (await joinParts([recorder.file], `${recorder.file}.mp4`)) ?? {};
  report('Lost when both are killed', `${(recorded - duration).toFixed(1)} s`);
  report('Size', `${((size / 2 ** 20 / duration) * 3600).toFixed(0)} MB an hour`);
}

export function measureVoices(report: Report) {
  return inCallOfThree(
    false,
    (who, index) => playTone(who, 400 + 300 * index),
    (recorder) => measureCost(recorder, report),
  );
}

export async function measureCameras(report: Report) {
  const pattern = await movingPattern();
  await inCallOfThree(
    true,
    (who, index) => Promise.all([playTone(who, 400 + 300 * index), playFrames(who, pattern)]),
    async (recorder) => {
      await measureCost(recorder, report);
      const times = (await framesOf(`${recorder.file}.mp4`)).map(({ ms }) => ms).filter((ms) => ms >= WARM_UP_MS);
      const gaps = times.slice(1).map((ms, at) => ms - times[at]);
      report('Frames a second', ((1000 * gaps.length) / sum(gaps)).toFixed(1));
      report('Longest gap between frames', `${Math.max(...gaps).toFixed(0)} ms`);
    },
  );
}

/** One person flashes and beeps, beside two plain cameras. */
export function measureLongRecording(report: Report, minutes = 20) {
  return inCallOfThree(
    true,
    (who, index) => (index === 0 ? flashAndBeep(who) : playFrames(who, plainPicture(), 10)),
    async (recorder) => {
      const memory: number[] = [];
      while (memory.length < minutes) memory.push(median(await watchMemory(recorder, 60_000)));
      report('Memory (PSS) in each minute', `${memory.map((megabytes) => megabytes.toFixed(0)).join(' ')} MB`);

      await recorder.stop();
      const file = `${recorder.file}.mp4`;
      const { duration = 0 } = (await joinParts([recorder.file], file)) ?? {};
      for (const [which, from] of Object.entries({ first: WARM_UP_MS / 1000, last: duration - 61 })) {
        const delays = await flashDelays(file, from, 60);
        const range = `${Math.min(...delays)} to ${Math.max(...delays)} over ${delays.length} flashes`;
        report(`Picture behind sound, ${which} minute`, `${median(delays)} ms median, ${range}`);
      }
    },
  );
}
