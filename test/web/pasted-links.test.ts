// @module-tag long
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Caddy, startCaddy } from '../support/caddy.ts';
import { outcome, signedRequest } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { shipped } from '../support/paths.ts';
import { freePort } from '../support/ports.ts';
import { Site } from './site.ts';

describeWith(['livekit', 'chromium', 'caddy'], 'a room as other apps copy it, through the shipped Caddyfile', () => {
  let port: number;
  let caddy: Caddy;
  const site = new Site(async () => {
    port = await freePort();
    return { env: { OPERATOR_URL: `http://127.0.0.1:${port}` } };
  });
  beforeAll(async () => {
    const { operator, livekit } = site.stack;
    const upstreams = {
      OPERATOR_UPSTREAMS: `127.0.0.1:${operator.port}`,
      LIVEKIT_UPSTREAM: `127.0.0.1:${livekit.port}`,
    };
    caddy = await startCaddy({ caddyfile: shipped('Caddyfile'), port, env: { DOMAIN: site.url, ...upstreams } });
  });
  afterAll(() => caddy?.kill());

  function copies() {
    const { naddr, address } = site.stack.room;
    const schemes = ['nostr:', 'NOSTR:', 'nostr%3A', 'web+nostr:', 'nostr://', 'https://client.example/a/'];
    return [...schemes.map((scheme) => scheme + naddr), address];
  }

  test('opens after /join/ with its invite, and the address bar then has the plain link', async () => {
    const { hash } = new URL(await site.inviteTo(site.stack.room));
    const guest = await site.visitor();
    for (const copy of copies()) {
      await guest.page.goto(`${site.url}/join/${copy}${hash}`);
      await guest.seesHeading('Weekly call');
      await guest.field('Your name').waitFor();
      expect(guest.page.url(), copy).toMatch(new RegExp(`^${site.url}/join/naddr1[a-z\\d]+${hash}$`));
    }
  });

  test('opens when it is pasted into the page', async () => {
    const { room } = site.stack;
    const visitor = await site.visitor();
    for (const copy of [`nostr:${room.naddr}`, site.linkTo(room).replace('http://', '')]) {
      await visitor.page.goto(site.url);
      await visitor.press('I have none of these');
      await visitor.field('Paste the link that you were sent').fill(copy);
      await visitor.press('Open link');
      await visitor.seesHeading('Weekly call');
      expect(visitor.page.url()).toBe(site.linkTo(room));
    }
  });

  test('is found by the API, in a body and in a path', async () => {
    const { bob, room } = site.stack;
    for (const copy of [...copies(), site.linkTo(room)]) {
      const token = await signedRequest(bob, 'POST', `${site.url}/token`, { room: copy });
      const shown = await signedRequest(bob, 'GET', `${site.url}/rooms/${encodeURIComponent(copy)}`);
      expect([outcome(token), shown.body.room], copy).toEqual(['200', room.address]);
    }
  });
});
