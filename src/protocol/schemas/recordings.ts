import { CallId, Count, Flag, listOf, nullable, object, RoomInUrl, Text, Time } from './parts.ts';
import { CaptureProblem, RoomView } from './rooms.ts';

const Gap = object(
  {
    at: { type: 'number', description: 'Seconds into the file.' },
    seconds: { type: 'number', description: 'For how long nothing was recorded.' },
  },
  ['at', 'seconds'],
);
const RecordingView = object(
  {
    id: Text,
    room: RoomView.properties.room,
    call: CallId,
    status: { enum: ['recording', 'ready', 'failed'] },
    paused: RoomView.properties.recording_paused,
    started_at: Time,
    duration: { type: 'number', description: 'Seconds.' },
    size: { ...Count, description: 'Bytes.' },
    type: RoomView.properties.type,
    url: { ...nullable(Text), description: 'Once it is ready. It is signed for the caller, and lapses.' },
    transcript_url: { ...nullable(Text), description: 'WebVTT, if captions were on.' },
    gaps: { ...listOf(Gap), description: 'Where the file lacks a part of the call, because the recorder was away.' },
    title: { ...Text, description: "The room's title at the time." },
    may_delete: Flag,
    problem: nullable(CaptureProblem),
  },
  ['id', 'room', 'call', 'status', 'started_at', 'duration', 'size', 'type', 'url', 'transcript_url'],
);
export const RecordingsQuery = object({ room: RoomInUrl }, []);
export const RecordingList = object({ recordings: listOf(RecordingView) }, ['recordings']);
