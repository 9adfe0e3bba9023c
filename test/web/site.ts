import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, vi } from 'vitest';
import type { AnyRelay, MeetingRoom } from '../support/community.ts';
import type { RoomOptions } from '../support/events.ts';
import { type Key, now } from '../support/keys.ts';
import { type Stack, type StackOptions, startStack } from '../support/stack.ts';
import { launchChromium, Visitor, type VisitorOptions } from './browser.ts';

export const PATIENCE = { timeout: 40_000 };

/** The whole service and a browser, shared by a file's tests. Any CSP violation or uncaught error fails its test. */
export class Site {
  stack!: Stack<AnyRelay>;
  browser!: Browser;
  private readonly visitors: Visitor[] = [];

  constructor(options: () => Promise<StackOptions<AnyRelay>> = async () => ({})) {
    // A test runs up to three browser profiles, each encoding and decoding media.
    vi.setConfig({ testTimeout: 300_000 });
    beforeAll(async () => {
      [this.stack, this.browser] = await Promise.all([options().then(startStack), launchChromium()]);
      const { community, alice, bob, carol } = this.stack;
      await this.setProfile(community.key, { name: 'Example community' });
      await this.setProfile(alice, { name: 'Host' });
      await this.setProfile(bob, { name: 'Member' });
      await this.setProfile(carol, { display_name: 'Colleague', name: 'colleague1' });
    });
    afterEach(async ({ task }) => {
      const visitors = this.visitors.splice(0);
      if (task.result?.state === 'fail')
        for (const [index, visitor] of visitors.entries())
          console.error(`--- page ${index + 1} shows ---\n${await visitor.shownText()}`);
      await Promise.all(visitors.map((visitor) => visitor.close()));
      await this.stack.hangUp();
      expect(visitors.flatMap((visitor) => visitor.faults)).toEqual([]);
    });
    afterAll(async () => {
      await this.browser?.close();
      await this.stack?.stop();
    });
  }

  get url() {
    return this.stack.community.operatorUrl;
  }

  setProfile(key: Key, profile: object, version = 0) {
    return this.stack.relay.publish(
      key.sign({ kind: 0, created_at: now() + version, content: JSON.stringify(profile) }),
    );
  }

  linkTo(room: MeetingRoom) {
    return `${this.url}/join/${room.naddr}`;
  }

  /** A room by Host, once it is served. */
  async addRoom(options?: RoomOptions) {
    const room = await this.stack.community.addRoom(this.stack.alice, options);
    await this.stack.livekit.waitForRoom(room.address);
    return room;
  }

  async inviteTo(room: MeetingRoom): Promise<string> {
    return (await this.stack.operator.signed(this.stack.alice, 'POST', '/invites', { room: room.address })).body.url;
  }

  async visitor(options?: VisitorOptions, browser = this.browser) {
    const visitor = await Visitor.create(browser, options);
    this.visitors.push(visitor);
    return visitor;
  }

  async signedIn(key: Key, url: string, preferences?: { camera: boolean }) {
    const visitor = await this.visitor({ key });
    await visitor.comeBack(url, key, preferences);
    return visitor;
  }

  async joined(key: Key, room: MeetingRoom, { camera = false, fragment = '' } = {}) {
    const visitor = await this.signedIn(key, this.linkTo(room) + fragment, { camera });
    await visitor.join({ camera });
    return visitor;
  }

  /** Host and Member, in a new room's call. */
  async meeting(options?: RoomOptions, { camera = false } = {}) {
    const room = await this.addRoom(options);
    const host = await this.joined(this.stack.alice, room, { camera });
    const member = await this.joined(this.stack.bob, room, { camera });
    for (const visitor of [host, member]) await visitor.seesPeople(2);
    return { room, host, member };
  }

  /** The key's session as LiveKit itself has it. */
  async onLiveKit(room: MeetingRoom, key: Key) {
    return (await this.stack.livekit.participants(room.address)).find(({ identity }) => identity === key.pubkey);
  }
}

export async function expectVideo(viewer: Visitor, name: string) {
  const before = await viewer.framesOf(name);
  await expect.poll(() => viewer.framesOf(name), PATIENCE).toBeGreaterThan(before + 3);
}
