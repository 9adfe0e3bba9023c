import url from '@sapphi-red/web-noise-suppressor/rnnoise.wasm?url';
import simdUrl from '@sapphi-red/web-noise-suppressor/rnnoise_simd.wasm?url';
import workletUrl from '@sapphi-red/web-noise-suppressor/rnnoiseWorklet.js?url';
import type { ProcessorOptions, Track, TrackProcessor } from 'livekit-client';
import { sleep } from '../../protocol/time.ts';
import { Unsupported } from './choices.ts';

const MODEL_SAMPLE_RATE = 48_000;
const START_MS = 20_000;
const MONO = { channelCount: 1, channelCountMode: 'explicit' } as const;

function contextFor(track: MediaStreamTrack): AudioContext {
  const context = new AudioContext({ sampleRate: MODEL_SAMPLE_RATE });
  try {
    context.createMediaStreamSource(new MediaStream([track]));
    return context;
  } catch {
    // Firefox takes a microphone only at the system's own rate, which is near enough for the model.
    void context.close();
    return new AudioContext();
  }
}

async function makeFilter(context: AudioContext): Promise<AudioNode> {
  // Not imported above: the library fails as it loads where there are no audio worklets.
  const { loadRnnoise, RnnoiseWorkletNode } = await import('@sapphi-red/web-noise-suppressor');
  const [wasmBinary] = await Promise.all([loadRnnoise({ url, simdUrl }), context.audioWorklet.addModule(workletUrl)]);
  // The worklet reports nothing: given an error page for its model, or no time to run, it would send silence.
  if (!WebAssembly.validate(wasmBinary)) throw new Error('The noise model is damaged');
  await Promise.race([context.resume(), sleep(START_MS)]);
  if (context.state !== 'running') throw new Error('The browser did not let audio start');
  return Object.assign(new RnnoiseWorkletNode(context, { wasmBinary, maxChannels: 1 }), MONO);
}

/** RNNoise, between the microphone and the call. */
export class NoiseSuppressor implements TrackProcessor<Track.Kind> {
  readonly name = 'noise';
  processedTrack?: MediaStreamTrack;
  #graph?: { context: AudioContext; filter: AudioNode; source?: AudioNode };

  async init(options: ProcessorOptions<Track.Kind>): Promise<void> {
    if (typeof AudioWorkletNode === 'undefined') throw new Unsupported('No audio worklets');
    if (typeof WebAssembly === 'undefined') throw new Unsupported('No WebAssembly');
    const context = contextFor(options.track);
    try {
      const filter = await makeFilter(context);
      const output = Object.assign(context.createMediaStreamDestination(), MONO);
      filter.connect(output);
      this.#graph = { context, filter };
      await this.restart(options);
      this.processedTrack = output.stream.getAudioTracks()[0];
    } catch (error) {
      void context.close();
      throw error;
    }
    // A phone call interrupts the context, and nothing else would start it again.
    context.onstatechange = () => context.state !== 'closed' && context.resume().catch(() => {});
  }

  async restart({ track }: ProcessorOptions<Track.Kind>): Promise<void> {
    const graph = this.#graph;
    if (!graph) return;
    graph.source?.disconnect();
    graph.source = graph.context.createMediaStreamSource(new MediaStream([track]));
    graph.source.connect(graph.filter);
  }

  async destroy(): Promise<void> {
    const context = this.#graph?.context;
    this.#graph = undefined;
    this.processedTrack?.stop();
    await context?.close();
  }
}
