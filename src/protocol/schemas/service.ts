import { STATUS_OF } from '../errors.ts';
import { Flag, object, Text } from './parts.ts';

const Check = object({ ok: Flag, reason: Text }, ['ok']);
export const Probe = object(
  {
    status: { enum: ['ok', 'failing'] },
    checks: object({ livekit: Check, relays: Check, state: Check, communities: Check, rooms: Check }, []),
  },
  ['status', 'checks'],
);

export const ErrorAnswer = {
  description: 'An error. Treat a code that you do not know by its status.',
  ...object(
    {
      error: { enum: Object.keys(STATUS_OF) },
      message: { ...Text, description: 'The cause, and what to do.' },
      ticket: { ...Text, description: 'With in_lobby: for GET /lobby/{ticket}.' },
      reason: { ...Text, description: 'Tells apart some causes that share a code.' },
    },
    ['error', 'message'],
  ),
};
