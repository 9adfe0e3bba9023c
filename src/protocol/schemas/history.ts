import { CallId, Count, KeyOrIdentity, listOf, nullable, object, Text, Time } from './parts.ts';
import { RoomView } from './rooms.ts';

const Attendee = object(
  { pubkey: KeyOrIdentity, name: { ...Text, description: 'Empty if none is known.' }, seconds: Count },
  ['pubkey', 'name', 'seconds'],
);
const CallView = object(
  {
    id: CallId,
    started_at: Time,
    ended_at: { ...nullable(Time), description: 'Null while the call goes on.' },
    peak: RoomView.properties.peak,
    total: RoomView.properties.total,
    people: listOf(Attendee),
  },
  ['id', 'started_at', 'ended_at', 'peak', 'total', 'people'],
);
export const CallList = object({ calls: listOf(CallView) }, ['calls']);
