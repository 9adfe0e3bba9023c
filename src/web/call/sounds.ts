import { devicesToUse } from './device-choice.ts';
import { preferences } from './preferences.ts';

/** Each is a few notes, in hertz. `always` marks those that the setting does not turn off. */
const SOUNDS = {
  join: { notes: [523, 659], volume: 0.06, always: false },
  knock: { notes: [392, 392, 392], volume: 0.12, always: false },
  hand: { notes: [659, 880], volume: 0.06, always: false },
  chat: { notes: [784], volume: 0.05, always: false },
  time: { notes: [659, 523], volume: 0.1, always: false },
  'recording-started': { notes: [440, 554, 659], volume: 0.2, always: true },
  'recording-stopped': { notes: [659, 554, 440], volume: 0.2, always: true },
  test: { notes: [523, 587, 659, 784, 659, 784, 1047], volume: 0.25, always: true },
};

export type Sound = keyof typeof SOUNDS;

const STEP_SECONDS = 0.16;
const RING_SECONDS = 0.4;
/** A crowd that arrives together makes one sound. */
const QUIET_MS = 2000;

const lastPlayed = new Map<Sound, number>();
let context: AudioContext | undefined;

/** Only an element can be given a speaker in every browser that lets one be chosen. */
async function throughSpeaker(audio: AudioContext, speaker: string) {
  const node = audio.createMediaStreamDestination();
  const element = new Audio();
  element.srcObject = node.stream;
  await element.setSinkId(speaker);
  // It settles only once there is something to play.
  element.play().catch(() => {});
  return { node, close: () => element.pause() };
}

function ring(output: AudioNode, frequency: number, volume: number, start: number): Promise<unknown> {
  const tone = new OscillatorNode(output.context, { frequency });
  const fade = new GainNode(output.context, { gain: 0 });
  fade.gain.setValueAtTime(0, start);
  fade.gain.linearRampToValueAtTime(volume, start + 0.01);
  fade.gain.exponentialRampToValueAtTime(0.0001, start + RING_SECONDS);
  tone.connect(fade).connect(output);
  tone.start(start);
  tone.stop(start + RING_SECONDS);
  return new Promise((resolve) => tone.addEventListener('ended', resolve));
}

async function play({ notes, volume }: (typeof SOUNDS)[Sound]): Promise<void> {
  context ??= new AudioContext();
  await context.resume();
  const speaker = devicesToUse.get().audiooutput;
  const chosen = speaker ? await throughSpeaker(context, speaker).catch(() => undefined) : undefined;
  const output = chosen?.node ?? context.destination;
  const start = context.currentTime + 0.05;
  await Promise.all(notes.map((note, index) => ring(output, note, volume, start + index * STEP_SECONDS)));
  chosen?.close();
}

/** Plays on the chosen speaker, and resolves when it is over. It never rejects: every sound has its like on screen. */
export async function playSound(name: Sound): Promise<void> {
  const sound = SOUNDS[name];
  const isTooSoon = performance.now() - (lastPlayed.get(name) ?? -QUIET_MS) < QUIET_MS;
  if (!sound.always && (isTooSoon || !preferences.get().sounds)) return;
  lastPlayed.set(name, performance.now());
  await play(sound).catch(() => {});
}
