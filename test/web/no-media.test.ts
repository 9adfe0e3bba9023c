// @module-tag long
import { test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { Site } from './site.ts';

describeWith(['livekit', 'chromium'], 'a call whose media ports are shut', () => {
  const site = new Site();

  test('is told apart from one that cannot be reached, and the ports are named', async () => {
    const member = await site.visitor({ key: site.stack.bob });
    // LiveKit ignores packets with the wrong ICE password, as if a firewall had dropped them.
    await member.page.addInitScript(() => {
      const { setRemoteDescription } = RTCPeerConnection.prototype;
      RTCPeerConnection.prototype.setRemoteDescription = function ({ type, sdp }) {
        return setRemoteDescription.call(this, { type, sdp: sdp.replaceAll('a=ice-pwd:', 'a=ice-pwd:x') });
      };
    });
    await member.signIn(site.linkTo(site.stack.room));
    await member.askToJoin();
    await member.seesHeading('You were let in, but sound and video cannot get through');
    await member.sees('7882/udp, 7881/tcp and 3478/udp');
  });
});
