import { fork } from 'node:child_process';
import { join } from 'node:path';
import { AccessToken } from 'livekit-server-sdk';
import type { EndedMessage, StartMessage, StopMessage } from '../../../src/recording/child/messages.ts';
import type { NamesMessage, RecorderJob, RecorderReport } from '../../../src/recording/recorder/messages.ts';
import type { LiveKit } from '../../support/livekit.ts';
import { ROOT } from '../../support/paths.ts';
import { tempDir } from '../../support/temp.ts';
import { until } from '../../support/wait.ts';
import { joinToPublish } from './publish.ts';

type ToRecorder = StartMessage<RecorderJob> | NamesMessage | StopMessage;
type FromRecorder = RecorderReport | EndedMessage;

const RECORDER = join(ROOT, 'dist', 'recording', 'recorder', 'main.js');

let rooms = 0;

/** A room of a LiveKit that no operator looks after. */
export class BareRoom {
  readonly name = `room-${++rooms}`;

  private constructor(readonly livekit: LiveKit) {}

  static async create(livekit: LiveKit) {
    const room = new BareRoom(livekit);
    await livekit.api.createRoom({ name: room.name });
    return room;
  }

  async access(identity: string, { name, metadata = {} }: { name?: string; metadata?: object } = {}) {
    const { apiKey, apiSecret, url } = this.livekit;
    const token = new AccessToken(apiKey, apiSecret, { identity, name, metadata: JSON.stringify(metadata) });
    token.addGrant({ roomJoin: true, room: this.name });
    return { url, token: await token.toJwt() };
  }

  async join(identity: string, { key, ...person }: { name?: string; metadata?: object; key?: string } = {}) {
    return joinToPublish(await this.access(identity, person), key);
  }

  async recorderAccess(identity = 'recorder') {
    const grant = { room: this.name, hidden: true, recorder: true, canPublish: false };
    return { url: this.livekit.url, token: await this.livekit.mintToken(identity, grant, 3600) };
  }

  /** Resolves once the recorder is in the call. */
  async record({ video, key, env, file }: { video: boolean; key?: string; env?: object; file?: string }) {
    const recorder = new Recorder(file ?? join(tempDir('recording'), video ? 'part.mp4' : 'part.m4a'), env);
    recorder.send({
      type: 'start',
      ...(await this.recorderAccess(`recorder-${recorder.pid}`)),
      key,
      video,
      file: recorder.file,
    });
    await until('the recorder to join', () => recorder.said('started') ?? recorder.said('ended'), 60_000);
    return recorder;
  }
}

/** The built recorder, with this process as its parent. */
export class Recorder {
  readonly messages: FromRecorder[] = [];
  readonly process;
  readonly exited: Promise<unknown>;

  constructor(
    readonly file: string,
    env?: object,
  ) {
    const { PATH, HOME } = process.env;
    this.process = fork(RECORDER, { env: { PATH, HOME, NODE_ENV: 'production', ...env }, execArgv: [] });
    this.process.on('message', (message: FromRecorder) => this.messages.push(message));
    this.exited = new Promise((resolve) => this.process.on('exit', resolve));
  }

  get pid() {
    return this.process.pid as number;
  }

  send(message: ToRecorder) {
    this.process.send(message, () => {});
  }

  said<Type extends FromRecorder['type']>(type: Type) {
    return this.messages.find((message): message is Extract<FromRecorder, { type: Type }> => message.type === type);
  }

  /** Its last message, once it has exited. */
  async ending() {
    await this.exited;
    return until('its last message', () => this.said('ended'));
  }

  stop() {
    this.send({ type: 'stop' });
    return this.ending();
  }
}
