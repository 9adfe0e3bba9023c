import { DisconnectReason } from '@livekit/protocol';
import { ParticipantInfo, ParticipantInfo_State } from 'livekit-server-sdk';
import { pino } from 'pino';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { MediaWatch } from '../../../src/sfu/media-watch.ts';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

const session = (identity, fields = {}) =>
  new ParticipantInfo({ sid: identity, identity, state: ParticipantInfo_State.JOINED, joinedAt: 100n, ...fields });
const aborted = (participant, createdAt) => ({ event: 'participant_connection_aborted', participant, createdAt });

it('reports, once, only those who waited for media in vain', () => {
  const reported = [];
  const log = pino({}, { write: (line) => reported.push(JSON.parse(line).identity) });
  const later = [session('blocked'), session('slow', { state: ParticipantInfo_State.ACTIVE })];
  const watch = new MediaWatch((address) => watch.onListed(address, later), log);
  watch.onListed('room', [session('blocked'), session('slow')]);
  vi.runAllTimers();
  expect(reported).toEqual(['blocked']);

  watch.onWebhook('room', aborted(session('blocked'), 115n));
  watch.onWebhook('room', aborted(session('closed the tab'), 102n));
  watch.onWebhook(
    'room',
    aborted(session('removed', { disconnectReason: DisconnectReason.PARTICIPANT_REMOVED }), 115n),
  );
  watch.onWebhook('room', aborted(session('never listed'), 115n));
  expect(reported).toEqual(['blocked', 'never listed']);
});
