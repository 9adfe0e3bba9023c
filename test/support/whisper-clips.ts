import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SAMPLE_RATE } from '../../src/recording/captioner/utterances.ts';
import { componentPath } from './components/find.mjs';

const WAV_HEADER_BYTES = 44;

/** A LibriVox volunteer reads Sense and Sensibility. `words` are some that Whisper gets right, and no other clip has. */
export const CLIPS = {
  youngMan: { number: '0880', words: /young man/i },
  selfish: { number: '0890', words: /rather selfish/i },
  respectable: { number: '0920', words: /more respectable/i },
};

export interface Clip {
  number: string;
  words: RegExp;
  /** The height of steady noise, which goes on for a second on either side. */
  hiss?: number;
}

/** One channel, at 16 kHz. */
export function samplesOf({ number, hiss }: Clip) {
  const file = join(componentPath('speech-samples'), `sense_and_sensibility_01_austen_64kb-${number}.wav`);
  const speech = new Int16Array(Uint8Array.from(readFileSync(file).subarray(WAV_HEADER_BYTES)).buffer);
  if (!hiss) return speech;
  return Int16Array.from(
    { length: speech.length + 2 * SAMPLE_RATE },
    (_, at) => (speech[at - SAMPLE_RATE] ?? 0) + hiss * (2 * Math.random() - 1),
  );
}
