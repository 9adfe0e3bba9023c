import { findComponent, howToGet } from '../test/support/components/find.mjs';
import { startStack } from '../test/support/stack.ts';
import { sleep, until } from '../test/support/wait.ts';
import { startWhisper } from '../test/support/whisper.ts';
import { CLIPS, samplesOf } from '../test/support/whisper-clips.ts';
import { spread } from './proc.ts';
import { reportTimes } from './report.ts';

const ROUNDS = 3;
/** A tenth of the clips' peaks. What follows the last such sample is the reader's pause, and not speech. */
const LOUD = 1000;
const SAMPLES_PER_MS = 16;

/** From the last loud sample that a speaker sends until another participant has its caption, through the operator. */
export async function measureCaptions() {
  const missing = ['whisper', 'speech-samples'].find((component) => !findComponent(component));
  if (missing) return console.log(`\nCaptions: skipped. ${howToGet(missing)}`);
  console.log('\nCaptions: one speaker, Whisper tiny on one thread');
  const { Talker } = await import('../test/support/whisper-talker.ts');
  const whisper = await startWhisper();
  const stack = await startStack({ env: { CAPTIONS_URL: whisper.url } });
  const speaker = await Talker.join(await stack.admit(stack.alice));
  const reader = await Talker.join(await stack.admit(stack.bob));
  await stack.operator.signed(stack.alice, 'POST', '/moderate', { room: stack.room.address, action: 'start-captions' });
  await speaker.sayUntil(CLIPS.youngMan, () => reader.captionOf(CLIPS.youngMan));

  const delays = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const clip of Object.values(CLIPS)) {
      const samples = samplesOf(clip);
      reader.captions.length = 0;
      const speechEndsAt = performance.now() + samples.findLastIndex((one) => Math.abs(one) > LOUD) / SAMPLES_PER_MS;
      await speaker.say(samples);
      // A long clip may come as two captions, and it is the last that counts.
      await until('the last caption', () => reader.captions.some(({ at }) => at > speechEndsAt));
      await sleep(2000);
      delays.push(Math.max(...reader.captions.map(({ at }) => at)) - speechEndsAt);
    }
  }
  reportTimes('From the end of speech to its caption', spread(delays));
  await Promise.all([speaker.leave(), reader.leave()]);
  await Promise.all([stack.stop(), whisper.kill()]);
}
