// The captioner's process. It is apart from the recorder's, so that nothing here can harm a recording.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type RemoteTrack, type Room, TrackSource } from '@livekit/rtc-node';
import { CAPTION_MARK, CAPTION_NAME, CAPTION_SPEAKER, CAPTION_TEXT, CAPTIONS_TOPIC } from '../../protocol/captions.ts';
import { hear } from '../child/hearing.ts';
import { joinCall, onEachSound } from '../child/join.ts';
import { runChild } from '../child/lifetime.ts';
import { markOf } from '../child/marks.ts';
import { sendPulses } from '../child/pulse.ts';
import { type CaptionerJob, type CaptionerOrder, type CaptionerReport, FLUSH_TIMEOUT_MS } from './messages.ts';
import { type Speaker, Transcriber } from './transcriber.ts';
import { SAMPLE_RATE, UtteranceCutter } from './utterances.ts';

/** In the form of LiveKit's own transcriptions, so that other clients can show it too. */
async function sendCaption(room: Room, { identity, name, mark, trackId }: Speaker, text: string): Promise<void> {
  await room.localParticipant?.sendText(text, {
    topic: CAPTIONS_TOPIC,
    attributes: {
      'lk.transcribed_track_id': trackId,
      'lk.segment_id': randomUUID(),
      'lk.transcription_final': 'true',
      [CAPTION_SPEAKER]: identity,
      [CAPTION_NAME]: name,
      [CAPTION_MARK]: mark ?? '',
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
    onMissed: (missed) => child.report({ type: 'missed', missed }),
    onHealth: (problem, cause) => child.report({ type: 'health', problem, cause }),
  });

  async function listen(track: RemoteTrack, speaker: () => Speaker): Promise<void> {
    const cutter = new UtteranceCutter((utterance) => transcriber.add(speaker(), utterance));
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
    await transcriber.drained();
  }

  onEachSound(room, (track, participant) => {
    const { identity, trackPublications } = participant;
    const trackId = track.sid ?? '';
    // The words of a shared film are not those of the person who shares it.
    if (trackPublications.get(trackId)?.source === TrackSource.SOURCE_SCREENSHARE_AUDIO) return;
    void listen(track, () => ({ identity, name: participant.name?.trim() ?? '', mark: markOf(participant), trackId }));
  });
  child.onOrder(async (order) => {
    if (order.type === 'language') return transcriber.setLanguage(order.language);
    await flush();
    child.report({ type: 'flushed' });
  });
  child.onEnd(() => {
    listening = false;
    // The last words are for the operator's transcript, so they are not waited for once it has gone.
    return process.connected && Promise.race([flush(), once(process, 'disconnect')]);
  });
  child.report({ type: 'started', startedAt: Date.now() });
  sendPulses(room, 'captions', job, child);
  await transcriber.check();
}, FLUSH_TIMEOUT_MS);
