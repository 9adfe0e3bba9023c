import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readCallState } from '../../../src/protocol/call-state.ts';
import type { Recording } from '../../../src/protocol/types.ts';
import { outcome } from '../../support/http.ts';
import type { Key } from '../../support/keys.ts';
import type { Operator } from '../../support/operator.ts';
import type { Participant } from '../../support/participant.ts';
import type { Stack } from '../../support/stack.ts';
import { tempDir } from '../../support/temp.ts';
import { sleep, until } from '../../support/wait.ts';
import { damageIn, secondsOfTone } from '../media/inspect.ts';
import { joinToPublish, playTone } from '../media/publish.ts';
import { childrenOf, stillRunning } from './processes.ts';

export const PATIENCE_MS = 60_000;

const workFolderOf = ({ env, dataDir }: Operator) => join(env.RECORDINGS_DIR ?? join(dataDir, 'recordings'), '.work');

/** A call that its host records, as the people in it and the operator's disk see it. */
export class RecordedCall {
  private readonly people: Participant[] = [];

  constructor(
    /** Requests go to its operator. */
    public stack: Stack,
    readonly room: { address: string },
    private readonly ticketFor: (key: Key) => Promise<{ url: string; token: string }>,
    readonly host = stack.alice,
  ) {}

  /** Someone joins, and plays a tone. */
  async join(key: Key, hz: number, passphrase?: string) {
    const who = await joinToPublish(await this.ticketFor(key), passphrase);
    this.people.push(who);
    await playTone(who, hz);
    return who;
  }

  async hangUp() {
    await Promise.allSettled(this.people.splice(0).map((who) => who.leave()));
  }

  send(action: string, key?: string, more: object = {}) {
    return this.stack.operator.signed(this.host, 'POST', '/moderate', {
      room: this.room.address,
      action,
      key,
      ...more,
    });
  }

  async order(action: string, key?: string, more?: object) {
    expect(outcome(await this.send(action, key, more))).toBe('200');
  }

  /** What those in the call are told. */
  async notices() {
    return readCallState((await this.stack.livekit.findRoom(this.room.address))?.metadata);
  }

  async waitForProblem(code: string | null, field: `${'recording' | 'captions'}_problem` = 'recording_problem') {
    await until(`the problem ${code}`, async () => (await this.notices())[field] === code, PATIENCE_MS);
  }

  async recordings(as = this.host): Promise<Recording[]> {
    const path = `/recordings?room=${encodeURIComponent(this.room.address)}`;
    return (await this.stack.operator.signed(as, 'GET', path)).body.recordings;
  }

  /** The parts of the newest recording on an operator's disk, oldest first. */
  async parts(operator = this.stack.operator) {
    const folder = join(workFolderOf(operator), (await this.recordings())[0]?.id ?? 'none');
    const names = existsSync(folder) ? readdirSync(folder).sort() : [];
    return names.filter((name) => name.endsWith('.part')).map((name) => join(folder, name));
  }

  /** Waits until the newest part holds so much of a tone, and gives how much it holds. */
  captured(hz: number, seconds = 1, operator = this.stack.operator) {
    const check = async () => {
      const part = (await this.parts(operator)).at(-1);
      const held = part ? await secondsOfTone(part, hz) : 0;
      if (held < seconds) await sleep(150);
      return held >= seconds && held;
    };
    return until(`${seconds} s of ${hz} Hz to be recorded`, check, PATIENCE_MS);
  }

  /**
   * The room's only recording, once ready and fetched, which in an empty call takes a minute. No recorder is left by
   * then, and the file has no damage.
   */
  async result() {
    const isReady = async () => (await this.recordings()).every(({ status }) => status === 'ready');
    await until('the recording to be ready', isReady, 2 * PATIENCE_MS);
    const [recording, ...others] = (await this.recordings()) as [Recording, ...Recording[]];
    expect(others).toEqual([]);
    const { pathname, search } = new URL(recording.url as string);
    const answer = await fetch(this.stack.operator.url + pathname + search);
    const file = join(tempDir('recording'), 'recording.mp4');
    writeFileSync(file, Buffer.from(await answer.arrayBuffer()));
    expect(await damageIn(file)).toBe('');
    await until('the recorder to be gone', () => stillRunning(this.stack.operator, this.room).length === 0);
    await until('the parts to be gone', () => !existsSync(join(workFolderOf(this.stack.operator), recording.id)));
    return { ...recording, file };
  }

  recorder() {
    return childrenOf(this.stack.operator, this.room).at(-1) as number;
  }
}

/** A call in a new room of Alice's, for sound alone unless the options say otherwise. */
export async function newCall(
  stack: Stack,
  atEnd: (hangUp: () => Promise<void>) => void,
  options: Parameters<Stack['community']['addRoom']>[1] = {},
) {
  const room = await stack.community.addRoom(stack.alice, { type: 'audio', ...options });
  const call: RecordedCall = new RecordedCall(stack, room, (key) => call.stack.admit(key, room));
  atEnd(() => call.hangUp());
  return { call, room };
}
