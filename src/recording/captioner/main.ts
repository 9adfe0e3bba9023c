// The captioner's process. It is apart from the recorder's, so that nothing here can harm a recording.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type RemoteTrack, type Room, TrackSource } from '@livekit/rtc-node';
import { CAPTION_SPEAKER, CAPTION_TEXT, CAPTIONS_TOPIC } from '../../protocol/captions.ts';
import { hear } from '../child/hearing.ts';
import { joinCall, onEachSound } from '../child/join.ts';
import { runChild } from '../child/lifetime.ts';
import type { CaptionerJob, CaptionerOrder, CaptionerReport } from './messages.ts';
import { type Speaker, Transcriber } from './transcriber.ts';
import { SAMPLE_RATE, UtteranceCutter } from './utterances.ts';

const FLUSH_TIMEOUT_MS = 3000;

/** In the form of LiveKit's own transcriptions, so that other clients can show it too. */
async function sendCaption(room: Room, { identity, trackId }: Speaker, text: string): Promise<void> {
  await room.localParticipant?.sendText(text, {
    topic: CAPTIONS_TOPIC,
    attributes: {
      'lk.transcribed_track_id': trackId,
      'lk.segment_id': randomUUID(),
      'lk.transcription_final': 'true',
      [CAPTION_SPEAKER]: identity,
      [CAPTION_TEXT]: text,
    },
  });
}

runChild<CaptionerJob, CaptionerReport, CaptionerOrder>(async (job, child) => {
  const room = await joinCall(job, child);
  const cutters = new Set<UtteranceCutter>();
  let listening = true;
  const transcriber = new Transcriber(job.speech, {
    onCue(cue, speaker) {
      child.report({ type: 'cue', cue });
      // It fails only while the connection is down, and a lost connection ends this process by itself.
      sendCaption(room, speaker, cue.text).catch(() => {});
    },
    onHealth: (problem, cause) => child.report({ type: 'health', problem, cause }),
  });

  async function listen(track: RemoteTrack, speaker: Speaker): Promise<void> {
    const cutter = new UtteranceCutter((utterance) => transcriber.add(speaker, utterance));
    cutters.add(cutter);
    for await (const data of hear(room, track, SAMPLE_RATE)) {
      if (!listening) break;
      cutter.hear(data, Date.now());
    }
    cutter.flush();
    cutters.delete(cutter);
  }

  async function flush(): Promise<void> {
    for (const cutter of cutters) cutter.flush();
    await Promise.race([transcriber.drained(), sleep(FLUSH_TIMEOUT_MS)]);
  }

  onEachSound(room, (track, { identity, name = '', trackPublications }) => {
    const trackId = track.sid ?? '';
    // The words of a shared film are not those of the person who shares it.
    if (trackPublications.get(trackId)?.source === TrackSource.SOURCE_SCREENSHARE_AUDIO) return;
    void listen(track, { identity, name, trackId });
  });
  child.onOrder(async ({ type }) => {
    if (type !== 'flush') return;
    await flush();
    child.report({ type: 'flushed' });
  });
  child.onEnd(() => {
    listening = false;
    return flush();
  });
  child.report({ type: 'started', startedAt: Date.now() });
  await transcriber.check();
});
