// @module-tag long
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { CAPTION_SPEAKER } from '../../src/protocol/captions.ts';
import type { MeetingRoom } from '../support/community.ts';
import { type Key, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { until } from '../support/wait.ts';
import { startWhisper, type Whisper } from '../support/whisper.ts';
import { CLIPS, samplesOf } from '../support/whisper-clips.ts';
import { Talker } from '../support/whisper-talker.ts';

const PATIENCE = { timeout: 60_000 };
const API_KEY = 'key-of-the-speech-server';

describeWith(['livekit', 'ffmpeg', 'whisper', 'speech-samples'], 'captions by Whisper', () => {
  vi.setConfig({ testTimeout: 300_000 });
  let whisper: Whisper;
  let stack: Stack;
  beforeAll(async () => {
    whisper = await startWhisper();
    stack = await startStack({ env: { RECORDING: 'on', CAPTIONS_URL: whisper.url, CAPTIONS_API_KEY: API_KEY } });
  }, 300_000);
  afterEach(() => {
    for (const { words } of Object.values(CLIPS)) expect(stack.operator.output).not.toMatch(words);
    expect(stack.operator.output).not.toContain(API_KEY);
  });
  afterAll(() => Promise.all([stack?.stop(), whisper?.kill()]));

  const asHost = (method: string, path: string, body?: object) =>
    stack.operator.signed(stack.alice, method, path, body);
  const detailOf = async ({ naddr }: MeetingRoom) => (await asHost('GET', `/rooms/${naddr}`)).body;
  const recordingsOf = async ({ naddr }: MeetingRoom) =>
    (await asHost('GET', `/recordings?room=${naddr}`)).body.recordings;

  async function act({ address }: MeetingRoom, ...actions: string[]) {
    for (const action of actions) {
      const answer = await asHost('POST', '/moderate', { room: address, action });
      expect(answer.status, answer.text).toBeLessThan(300);
    }
  }

  async function talker(key: Key, room: MeetingRoom) {
    const joined = await Talker.join(await stack.admit(key, room));
    onTestFinished(() => joined.leave());
    return joined;
  }

  async function record(room: MeetingRoom) {
    await act(room, 'start-recording');
    await until('the recorder', async () => (await stack.livekit.findRoom(room.address))?.activeRecording, 60_000);
  }

  async function finishRecording(room: MeetingRoom) {
    await act(room, 'stop-recording');
    await expect.poll(() => recordingsOf(room), PATIENCE).toMatchObject([{ status: 'ready' }]);
    const [recording] = await recordingsOf(room);
    const transcript = recording.transcript_url && (await (await fetch(recording.transcript_url)).text());
    return { ...recording, transcript };
  }

  test('give each speaker their own words, in the call and in the transcript of its recording', async () => {
    const { alice, bob, relay, community } = stack;
    const profile = (name: string) => ({ kind: 0, created_at: now(), content: JSON.stringify({ name }) });
    await relay.publish(alice.sign(profile('Host')), bob.sign(profile('<b>Bo & Co')));
    const room = await community.addRoom(alice, { type: 'audio' });
    const [host, member] = [await talker(alice, room), await talker(bob, room)];
    await act(room, 'start-captions');

    const first = await host.sayUntil(CLIPS.selfish, () => member.captionOf(CLIPS.selfish));
    expect(first).toMatchObject({
      sender: '',
      attributes: { [CAPTION_SPEAKER]: alice.pubkey, 'lk.transcribed_track_id': host.trackId },
    });
    expect((await stack.livekit.findRoom(room.address))?.activeRecording).toBe(false);
    expect([...member.room.remoteParticipants.keys()]).toEqual([alice.pubkey]);

    await record(room);
    // Both at once, and the member beside a fan.
    const noisy = { ...CLIPS.respectable, hiss: 400 };
    const [byHost, byMember] = await Promise.all([
      host.sayUntil(CLIPS.youngMan, () => member.captionOf(CLIPS.youngMan)),
      member.sayUntil(noisy, () => host.captionOf(noisy)),
    ]);
    expect([byHost, byMember].map(({ attributes }) => attributes[CAPTION_SPEAKER])).toEqual([alice.pubkey, bob.pubkey]);

    const { transcript, duration } = await finishRecording(room);
    expect(transcript).toMatch(/^WEBVTT\n/);
    expect(transcript).toMatch(/^<v Host>.*young man/im);
    expect(transcript).toMatch(/^<v &lt;b&gt;Bo &amp; Co>.*more respectable/im);
    const ends = [...transcript.matchAll(/--> 00:(\d\d):([\d.]+)/g)].map(([, min, s]) => Number(min) * 60 + Number(s));
    expect(Math.max(...ends)).toBeGreaterThan(2);
    expect(Math.max(...ends)).toBeLessThanOrEqual(duration + 1);

    await act(room, 'stop-captions');
    await expect
      .poll(() => stack.livekit.identities(room.address), PATIENCE)
      .toEqual([alice.pubkey, bob.pubkey].sort());
  });

  test('are dropped while the speech server is frozen or dead, come back, and leave the recording whole', async () => {
    const room = await stack.community.addRoom(stack.alice, { type: 'audio' });
    const host = await talker(stack.alice, room);
    await record(room);
    const problem = async () => (await detailOf(room)).captions_problem?.code;

    whisper.freeze();
    await act(room, 'start-captions');
    await host.say(samplesOf(CLIPS.youngMan));
    await expect.poll(problem, PATIENCE).toBe('speech_slow');
    await whisper.kill();
    await expect.poll(problem, PATIENCE).toBe('speech_down');
    expect(await detailOf(room)).toMatchObject({ captions: true, recording: true, recording_problem: null });
    const present = await stack.livekit.participants(room.address);

    await whisper.start();
    await expect.poll(problem, PATIENCE).toBeUndefined();
    await host.sayUntil(CLIPS.selfish, () => host.captionOf(CLIPS.selfish));
    const sessions = (list: { sid: string }[]) => list.map(({ sid }) => sid).sort();
    expect(sessions(await stack.livekit.participants(room.address))).toEqual(sessions(present));

    const { transcript, duration } = await finishRecording(room);
    expect(transcript).toMatch(CLIPS.selfish.words);
    expect(transcript).not.toMatch(CLIPS.youngMan.words);
    // The captioner waited 15 s for the frozen server.
    expect(duration).toBeGreaterThan(15);
  });
});
