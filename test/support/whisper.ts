import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { transcribe } from '../../src/recording/captioner/speech-server.ts';
import { cachedEnvironment, componentPath } from './components/find.mjs';
import { freePort } from './ports.ts';
import { Service } from './service.ts';
import { tempDir } from './temp.ts';
import { CLIPS, samplesOf } from './whisper-clips.ts';

const OFFLINE = { ORT_DISABLE_TELEMETRY: '1', HF_HUB_OFFLINE: '1', HF_HUB_DISABLE_TELEMETRY: '1' };

export class Whisper extends Service {
  readonly url = `http://127.0.0.1:${this.port}/v1`;

  /** The first request loads the models, which on a busy machine takes longer than the captioner waits. */
  override async start() {
    await super.start();
    await transcribe({ url: this.url }, samplesOf(CLIPS.youngMan), 90_000);
    return this;
  }
}

/** A real OpenAI-compatible server with Whisper tiny, on one thread. Resolves once its model is loaded. */
export async function startWhisper() {
  const command = componentPath('whisper');
  const model = {
    name: 'whisper-1',
    path: cachedEnvironment('whisper').model,
    model_options: { device: 'cpu', compute_type: 'int8', cpu_threads: 1 },
    transcribe_options: { language: 'en', beam_size: 1, vad_filter: true },
  };
  const config = join(tempDir('whisper'), 'config.yaml');
  writeFileSync(config, JSON.stringify({ models: [model] }));
  const port = await freePort();
  const args = ['-m', 'faster_whisper_server', '--config', config, '--host', '127.0.0.1', '--port', String(port)];
  return new Whisper('whisper', port, () => ({ command, args, env: OFFLINE })).start();
}
