import { CallId, Count, Flag, KeyOrIdentity, listOf, nullable, object, Text, Time } from './parts.ts';
import { RoomView } from './rooms.ts';

const Attendee = object(
  {
    pubkey: KeyOrIdentity,
    name: { ...Text, description: 'Empty if none is known.' },
    guest: { ...Flag, description: 'They came by a guest link, under a name of their own choosing.' },
    seconds: Count,
  },
  ['pubkey', 'name', 'seconds'],
);
const CallView = object(
  {
    id: CallId,
    started_at: Time,
    ended_at: { ...nullable(Time), description: 'Null while the call goes on.' },
    empty_since: {
      ...Time,
      description: 'When its last person left, while it is not yet over: whoever comes back soon continues it.',
    },
    peak: RoomView.properties.peak,
    total: RoomView.properties.total,
    people: listOf(Attendee),
  },
  ['id', 'started_at', 'ended_at', 'peak', 'total', 'people'],
);
export const CallList = object({ calls: listOf(CallView) }, ['calls']);
