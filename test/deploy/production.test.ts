import { IceTransportType } from '@livekit/rtc-node';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { Participant } from '../support/participant.ts';
import { openSignal, signalStatus } from '../support/signal.ts';
import { sleep } from '../support/wait.ts';
import { type Production, startProduction } from './support/production.ts';
import { expectShutAndSilentWithoutOperator, proxySuite } from './support/proxy-suite.ts';

/** The servers that gave the local ends of the paths on which packets have come back. */
async function iceServersInUse({ room }: Participant) {
  const { publisherStats, subscriberStats } = await room.getRtcStats();
  const stats = [...publisherStats, ...subscriberStats].map((entry) => entry.stats.value);
  const used = stats.filter((entry) => entry?.candidatePair?.packetsReceived > 0);
  const ends = used.map(({ candidatePair }) => stats.find((entry) => entry?.rtc.id === candidatePair.localCandidateId));
  return [...new Set(ends.map(({ candidate }) => candidate.url))];
}

describeWith(['livekit', 'caddy', 'docker-compose'], 'the production stack', () => {
  let stack: Production;
  beforeAll(async () => {
    stack = await startProduction();
  });
  afterAll(() => stack?.stop());

  proxySuite(() => ({ stack, proxy: stack.caddy }));

  test('LiveKit offers its own TURN server and no other, and a call gets through by that alone', {
    tags: 'long',
  }, async () => {
    const session = await openSignal(await stack.admit(stack.alice));
    session.close();
    const offered = session.join.iceServers.flatMap(({ urls }) => urls);
    expect(offered).toEqual([`turn:127.0.0.1:${stack.ports[3478]}?transport=udp`]);

    const { url, token } = await stack.admit(stack.bob);
    const bob = new Participant();
    const rtcConfig = {
      iceTransportType: IceTransportType.TRANSPORT_RELAY,
      continualGatheringPolicy: 0,
      iceServers: [],
    };
    await bob.room.connect(url, token, { autoSubscribe: true, dynacast: false, rtcConfig });
    // LiveKit's log may call it "udp": a relayed check can reach it before the candidate that explains it.
    await expect.poll(() => iceServersInUse(bob)).toEqual(offered);
    await bob.leave();
  });

  test('LiveKit makes no room for a token, and the operator accepts its webhooks', async () => {
    const room = await stack.community.addRoom(stack.alice);
    const { token } = await stack.admit(stack.alice, room);
    await room.delete();
    const direct = { url: `ws://127.0.0.1:${stack.livekit.port}`, token };
    await expect.poll(() => signalStatus(direct)).toBe(404);
    await expect.poll(() => stack.livekit.output).toMatch(/sent webhook.*room_finished.*"statusCode": 200/);
  });

  test('requests made while the operator restarts are answered when it is back', async () => {
    const admission = await stack.admit(stack.bob);
    await stack.operator.stop();
    const waiting = Promise.all([
      stack.signed(stack.alice, 'POST', '/token', stack.room.request).then(outcome),
      signalStatus(admission),
    ]);
    // Long enough for Caddy to have tried, and failed, with the body in hand.
    await sleep(500);
    await stack.operator.start();
    expect(await waiting).toEqual(['200', 101]);
  });

  test('with the operator down nobody gets in, a page can read why, and Caddy logs the cause but no secret', {
    tags: 'long',
  }, async () => {
    const answer = await expectShutAndSilentWithoutOperator(stack, stack.caddy);
    expect(outcome(answer)).toBe('502 bad_gateway');
    expect(answer.headers.get('access-control-allow-origin')).toBe('*');
    expect(stack.caddy.output).toMatch(/refused.*"uri":"\/livekit\/rtc\/validate\?"/);
    expect(stack.caddy.output).toMatch(/refused.*"uri":"\/lobby\/"/);
  });
});
