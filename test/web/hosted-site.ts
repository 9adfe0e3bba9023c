import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, vi } from 'vitest';
import type { MemberInviteRequest } from '../../src/protocol/types.ts';
import { connect } from '../community/relay-client.ts';
import { createHosted, type Hosted } from '../community/support.ts';
import { addressOf, roomEvent } from '../support/events.ts';
import { Key } from '../support/keys.ts';
import { startLiveKit } from '../support/livekit.ts';
import type { Env } from '../support/process.ts';
import { launchChromium, Visitor, type VisitorOptions } from './browser.ts';

/** A hosted community with no relay but its own, and a browser. Any CSP violation or uncaught error fails its test. */
export class HostedSite {
  hosted!: Hosted;
  livekit!: Awaited<ReturnType<typeof startLiveKit>>;
  private browser!: Browser;
  private readonly visitors: Visitor[] = [];

  constructor() {
    vi.setConfig({ testTimeout: 300_000 });
    beforeAll(async () => {
      [this.livekit, this.browser] = await Promise.all([startLiveKit(), launchChromium()]);
      this.hosted = await this.start();
    });
    afterEach(async () => {
      const visitors = this.visitors.splice(0);
      await Promise.all(visitors.map((visitor) => visitor.close()));
      expect(visitors.flatMap((visitor) => visitor.faults)).toEqual([]);
    });
    afterAll(async () => {
      await this.browser?.close();
      await Promise.all([this.hosted?.operator.kill(), this.livekit?.kill()]);
    });
  }

  get url() {
    return this.hosted.url;
  }

  /** At localhost, because an IP address can have no passkeys. */
  async start(env: Env = {}, key?: Key) {
    const hosted = await createHosted({ ...this.livekit.env, ...env }, key);
    hosted.operator.env.OPERATOR_URL = `http://localhost:${hosted.operator.port}`;
    await hosted.start();
    await hosted.operator.waitUntilReady();
    return hosted;
  }

  async link(request?: MemberInviteRequest) {
    return (await this.hosted.as().memberInvite(request)).url;
  }

  async member(key: Pick<Key, 'pubkey'>) {
    return (await this.hosted.as().members()).members.find(({ pubkey }) => pubkey === key.pubkey);
  }

  async publish(event) {
    expect(await (await connect(this.hosted)).publish(event)).toBe('ok');
  }

  /** Gives the room's address. */
  async addRoom(author: Key, title: string) {
    const event = roomEvent(author, { community: this.hosted.key, title, d: title });
    await this.publish(event);
    return addressOf(event);
  }

  async visitor(options?: VisitorOptions) {
    const visitor = await Visitor.create(this.browser, options);
    this.visitors.push(visitor);
    return visitor;
  }

  async signedIn(key: Key, url = this.url) {
    const visitor = await this.visitor({ key });
    await visitor.comeBack(url, key);
    return visitor;
  }

  /** Someone with no signer, who has joined by a link and is at the room list. */
  async newcomer(name: string) {
    const visitor = await this.visitor();
    await visitor.takeJoinLink(await this.link(), name);
    await visitor.seesHeading('Rooms');
    return visitor;
  }
}

/** The key that the page keeps for a visitor, if any. */
export async function keptKeyOf({ page }: Visitor) {
  const { secretKey } = JSON.parse((await page.evaluate('localStorage["usher.sign-in"]')) ?? '{}');
  return secretKey && new Key(Buffer.from(secretKey, 'hex'));
}

/** Clears cookies and storage, once the page has finished renewing its cookie. */
export async function clearBrowser({ page }: Visitor) {
  await page.evaluate(`navigator.locks.request('usher.cookie', () => {})`);
  await page.context().clearCookies();
  await page.evaluate('localStorage.clear()');
}
