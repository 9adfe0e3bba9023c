import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { caught } from '../../async/caught.ts';
import type { Settings } from '../../config/settings.ts';
import { SpeechError, transcribe } from '../../recording/captioner/speech-server.ts';
import { SAMPLE_RATE } from '../../recording/captioner/utterances.ts';
import { drawLines } from '../../recording/recorder/lettering.ts';
import { type Finding, failed, ok, warning } from './finding.ts';

const PROGRAM_LIMIT_MS = 60_000;
/** A speech server may load its model for the first request. */
const SPEECH_LIMIT_MS = 60_000;
const INSTALL_FFMPEG = 'Install it (Debian: apt-get install ffmpeg), rebuild the image, or set RECORDING=off.';

/** What the program printed, or undefined if it cannot be run or fails. */
async function outputOf(program: string, args: string[]): Promise<string | undefined> {
  // From here, so that Node finds Usher's own packages.
  const options = { timeout: PROGRAM_LIMIT_MS, cwd: fileURLToPath(new URL('.', import.meta.url)) };
  return (await promisify(execFile)(program, args, options).catch(() => undefined))?.stdout;
}

async function checkFfmpeg(): Promise<Finding[]> {
  const [encoders, probe] = await Promise.all([
    outputOf('ffmpeg', ['-hide_banner', '-encoders']),
    outputOf('ffprobe', ['-version']),
  ]);
  if (encoders === undefined || probe === undefined) {
    const program = encoders === undefined ? 'ffmpeg' : 'ffprobe, which comes with ffmpeg,';
    return [failed('ffmpeg', `RECORDING is on, and ${program} cannot be run.`, INSTALL_FFMPEG)];
  }
  const [, major, minor] = /version n?(\d+)\.(\d+)/.exec(probe) ?? [];
  // A build from git has no number, and passes.
  if (Number(major) < 5 || (major === '5' && minor === '0')) {
    return [failed('ffmpeg', `ffmpeg ${major}.${minor} is too old to record with.`, 'Install 5.1 or later.')];
  }
  const lacking = ['libx264', 'aac'].filter((name) => !encoders.includes(` ${name} `));
  if (lacking.length > 0) {
    const cure = "Install a full build, such as Debian's. Fedora's ffmpeg-free has no libx264.";
    return [failed('ffmpeg', `ffmpeg cannot encode with ${lacking.join(' or ')}.`, cure)];
  }
  return [ok('ffmpeg', 'ffmpeg encodes H.264 and AAC.'), await checkFont()];
}

async function checkFont(): Promise<Finding> {
  const [letter] = await drawLines(['A'], AbortSignal.timeout(PROGRAM_LIMIT_MS)).catch(() => []);
  if (letter) return ok('font', 'ffmpeg can write names.');
  return warning(
    'font',
    'ffmpeg cannot draw text, so recordings will show no names.',
    'Install a font (Debian: apt-get install fonts-dejavu-core), and an ffmpeg that has the subtitles filter.',
  );
}

/** In a process of its own, as when it is used. */
async function checkLibrary(): Promise<Finding> {
  const load = "import('@livekit/rtc-node').then(() => process.exit(0))";
  if ((await outputOf(process.execPath, ['-e', load])) !== undefined) {
    return ok('rtc_library', "LiveKit's library for joining calls loads.");
  }
  return failed(
    'rtc_library',
    '@livekit/rtc-node does not load, so nothing can join a call to record or caption it.',
    'It needs macOS, or Linux with glibc (not Alpine), on x64 or arm64. Install Usher with its optional packages.',
  );
}

/** Sends a second of silence, as a caption would be asked for. */
async function checkSpeechServer(server: NonNullable<Settings['captions']>): Promise<Finding> {
  const heard = await caught(transcribe(server, new Int16Array(SAMPLE_RATE), SPEECH_LIMIT_MS), SpeechError);
  if (!(heard instanceof SpeechError)) return ok('speech_server', 'The speech server transcribes.');
  const cure =
    'Check that it runs, that CAPTIONS_URL is its base (usually ending in /v1), and CAPTIONS_API_KEY, CAPTIONS_MODEL and CAPTIONS_LANGUAGE.';
  return failed('speech_server', `The speech server cannot be used: ${heard.message}.`, cure);
}

/** What recording and captions need, for those that are on. */
export async function checkRecorder({ recording, captions }: Settings): Promise<Finding[]> {
  const checks = [
    recording ? checkFfmpeg() : [],
    recording || captions ? checkLibrary() : [],
    captions ? checkSpeechServer(captions) : [],
  ];
  return (await Promise.all(checks)).flat();
}
