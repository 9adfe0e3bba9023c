import { VirtualBackgroundProcessor } from '@shiguredo/virtual-background';
import type { ProcessorOptions, Track, TrackProcessor } from 'livekit-client';
import { simd } from 'wasm-feature-detect';
import { giveUp, Unsupported } from './choices.ts';

/** The folder in assets/ that the build puts the model in. */
declare const BLUR_FOLDER: string;

const RADIUS_PER_WIDTH = 1 / 64;

// One for the page, since it cannot be freed. It passes from the preview's track to the call's.
let engine: VirtualBackgroundProcessor | undefined;
let lastStart: Promise<unknown> = Promise.resolve();

async function makeEngine(): Promise<VirtualBackgroundProcessor> {
  if (!VirtualBackgroundProcessor.isSupported()) throw new Unsupported('No access to the frames of a video');
  if (typeof WebAssembly === 'undefined' || !(await simd())) throw new Unsupported('No WebAssembly with SIMD');
  const graphics = document.createElement('canvas').getContext('webgl2');
  if (!graphics) throw new Unsupported('No WebGL 2');
  graphics.getExtension('WEBGL_lose_context')?.loseContext();
  return new VirtualBackgroundProcessor(new URL(/* @vite-ignore */ BLUR_FOLDER, import.meta.url).href);
}

async function startBlurring(track: MediaStreamTrack): Promise<MediaStreamTrack | undefined> {
  engine ??= await makeEngine();
  // A camera that is off has ended. LiveKit restarts the processor when it comes on.
  if (hasEnded(track)) return undefined;
  engine.stopProcessing();
  const blurRadius = Math.ceil((track.getSettings().width ?? 1280) * RADIUS_PER_WIDTH);
  try {
    return await engine.startProcessing(track as MediaStreamVideoTrack, { blurRadius });
  } catch (error) {
    if (hasEnded(track)) return undefined;
    engine = undefined;
    throw error;
  }
}

const hasEnded = (track: MediaStreamTrack) => track.readyState === 'ended';

export class Blur implements TrackProcessor<Track.Kind> {
  readonly name = 'blur';
  processedTrack?: MediaStreamTrack;

  async init({ track }: ProcessorOptions<Track.Kind>): Promise<void> {
    const started = lastStart.then(() => startBlurring(track));
    lastStart = started.catch(() => {});
    this.processedTrack = await started;
  }

  async restart(options: ProcessorOptions<Track.Kind>): Promise<void> {
    await this.destroy();
    try {
      await this.init(options);
    } catch (error) {
      options.track.stop();
      giveUp('blur', error);
      throw error;
    }
  }

  async destroy(): Promise<void> {
    if (this.processedTrack && engine?.getProcessedTrack() === this.processedTrack) engine.stopProcessing();
    this.processedTrack?.stop();
    this.processedTrack = undefined;
  }
}
