import fc from 'fast-check';
import { AccessToken, TokenVerifier, TrackSource } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { grantsExceed } from '../../../src/sfu/grants.ts';
import { signJwt } from '../../../src/sfu/jwt.ts';
import { JoinTokens } from '../../../src/sfu/tokens.ts';
import { claimsOf } from '../../support/http.ts';
import { now } from '../../support/keys.ts';
import { Scene, settingsWith } from '../world.ts';

const settings = settingsWith();
const { livekitApiKey, livekitApiSecret } = settings;
const tokens = new JoinTokens(settings);
const ROOMS = { video: {}, audio: { type: 'audio' }, stage: { tags: [['mode', 'stage']] } };

function seatIn(kind) {
  const scene = Scene.open(ROOMS[kind]);
  return scene.decision(scene.member);
}
const issue = (seat, terms = {}) =>
  tokens.issue(seat, { roomName: 'usher-1', now: now(), expiresAt: now() + 600, ...terms });

test("the SDK's verifier accepts our signature under any secret", async () => {
  const secrets = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 100, size: 'max' });
  const property = fc.asyncProperty(secrets, async (secret) => {
    const [nbf, exp] = [now(), now() + 600];
    const token = signJwt({ livekitApiKey, livekitApiSecret: secret }, nbf, exp, { sub: 'x' });
    const claims = await new TokenVerifier(livekitApiKey, secret).verify(token);
    expect(claims).toEqual({ iss: livekitApiKey, sub: 'x', nbf, exp });
  });
  await fc.assert(property, { seed: 2104, numRuns: 50 });
});

test("the SDK's verifier accepts our token, whatever the name holds", async () => {
  const [seat, name] = [seatIn('video'), '"},"video":{"roomAdmin":true} \\ é 🎥'];
  const claims = await new TokenVerifier(livekitApiKey, livekitApiSecret).verify(issue(seat, { name }));
  expect(claims).toMatchObject({ sub: seat.pubkey, name, metadata: '{"role":"speaker"}' });
  expect(claims.video).toEqual({
    room: 'usher-1',
    roomJoin: true,
    canSubscribe: true,
    canPublish: true,
    canPublishData: true,
  });
});

test("an audio room's sources are spelled as the SDK spells them", async () => {
  const reference = new AccessToken(livekitApiKey, livekitApiSecret, { identity: 'x' });
  reference.addGrant({
    canPublishSources: [TrackSource.MICROPHONE, TrackSource.SCREEN_SHARE, TrackSource.SCREEN_SHARE_AUDIO],
  });
  expect(claimsOf(issue(seatIn('audio'))).video).toMatchObject(claimsOf(await reference.toJwt()).video);
});

test("a token verifies within LiveKit's leeway, and under our secret alone", async () => {
  const seat = seatIn('video');
  expect(await tokens.verify(issue(seat, { expiresAt: now() - 30 }))).toMatchObject({ sub: seat.pubkey });
  expect(await tokens.verify(issue(seat, { expiresAt: now() - 90 }))).toBeUndefined();
  expect(await new JoinTokens({ livekitApiKey, livekitApiSecret: 'another' }).verify(issue(seat))).toBeUndefined();
});

test.each([
  ['video', 'video', false],
  ['video', 'audio', true],
  ['video', 'stage', true],
  ['audio', 'video', false],
  ['audio', 'audio', false],
  ['audio', 'stage', true],
  ['stage', 'audio', false],
  ['stage', 'stage', false],
])('a token from a %s room, against a seat in a %s room, exceeds it: %s', (from, to, exceeds) => {
  expect(grantsExceed(claimsOf(issue(seatIn(from))), seatIn(to))).toBe(exceeds);
});
