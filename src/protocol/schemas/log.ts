import { input, Key, listOf, nullable, object, Text, Time } from './parts.ts';

export const LOG_ACTIONS = [
  'added',
  'joined',
  'declined',
  'removed',
  'left',
  'erased',
  'promoted',
  'demoted',
  'renamed',
  'email_changed',
  'linked',
  'device_added',
  'device_withdrawn',
  'room_deleted',
  'recording_deleted',
] as const;

export const LogQuery = object({ before: input('The "next" of the page before.', 64) }, []);
export const LogPage = object(
  {
    entries: listOf(
      object(
        {
          at: Time,
          action: { enum: LOG_ACTIONS },
          by: nullable(Key),
          by_name: nullable(Text),
          target: { ...nullable(Text), description: "A person's key, a room's address or a recording's id." },
          target_name: nullable(Text),
        },
        ['at', 'action', 'by', 'by_name', 'target', 'target_name'],
      ),
    ),
    next: nullable(Text),
  },
  ['entries', 'next'],
);
