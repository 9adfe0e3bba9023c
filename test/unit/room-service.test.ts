import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { LiveKit } from '../../src/sfu/livekit.ts';
import { RoomService } from '../../src/sfu/room-service.ts';

/** Stands where LiveKit should, as a proxy or another program might. */
async function answering(answer) {
  const server = createServer((_request, response) => answer(response)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { livekitUrl: `ws://127.0.0.1:${server.address().port}`, livekitApiKey: 'key', livekitApiSecret: 'secret' };
}

const saying = (status, body) => answering((response) => response.writeHead(status).end(body));

test.each([
  [200, '<html>', 'other', 'answered something that is not its API'],
  [200, 'null', 'other', 'answered something that is not its API'],
  [308, '', 'other', 'answered HTTP 308'],
  [401, 'invalid token: eyJ.secret', 'wrong_key', 'wrong key: it refuses LIVEKIT_API_KEY or LIVEKIT_API_SECRET'],
  [401, 'token is expired (exp)', 'clocks_differ', "refuses our token: its clock differs from the operator's"],
  [404, '404 page not found', 'other', 'answered HTTP 404'],
  [404, '{"code":"not_found","msg":"no room"}', 'not_found', 'answered HTTP 404 (not_found)'],
  [503, '{"code":"<b>"}', 'server_error', 'answered HTTP 503'],
])('an answer of %i %j is a fault of the kind %s', async (status, body, kind, message) => {
  const service = new RoomService(await saying(status, body));
  await expect(service.call('ListRooms', {}, {}, 60_000)).rejects.toMatchObject({ kind, message });
});

test('an answer that stops halfway times out, and one that is cut off is a reset', async () => {
  const stalling = new RoomService(await answering((response) => response.write('{')));
  await expect(stalling.call('ListRooms', {}, {}, 100)).rejects.toMatchObject({ kind: 'timed_out' });
  const cutting = new RoomService(await answering((response) => response.write('{', () => response.destroy())));
  await expect(cutting.call('ListRooms', {}, {}, 60_000)).rejects.toMatchObject({ kind: 'reset' });
});

test('a room is read in either spelling, and with its defaults left out', async () => {
  const rooms = [
    { name: 'a', sid: 'RM_a', metadata: 'é', num_participants: 2, creation_time: '5', creation_time_ms: '5001' },
    { name: 'b', sid: 'RM_b', numParticipants: 3, creationTime: '6' },
  ];
  expect(await new LiveKit(await saying(200, JSON.stringify({ rooms }))).listRooms()).toEqual([
    { name: 'a', sid: 'RM_a', metadata: 'é', numParticipants: 2, createdAtMs: 5001 },
    { name: 'b', sid: 'RM_b', metadata: '', numParticipants: 3, createdAtMs: 6000 },
  ]);
});
