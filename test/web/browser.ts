import {
  type Browser,
  type BrowserContextOptions,
  chromium,
  type Locator,
  type Page,
  type Route,
} from 'playwright-core';
import { componentPath, findComponent } from '../support/components/find.mjs';
import type { Key } from '../support/keys.ts';
import { until } from '../support/wait.ts';

/** The headless shell has no windows or toolbars, and takes a third less CPU. `whole` is for what it lacks. */
export function launchChromium({ allowDevices = true, frameRate = 5, whole = false } = {}) {
  return chromium.launch({
    executablePath: (!whole && findComponent('chromium-shell')) || componentPath('chromium'),
    args: [
      // Few frames, because several people encode and decode on one machine.
      `--use-fake-device-for-media-stream=fps=${frameRate},device-count=2`,
      `--use-fake-ui-for-media-stream${allowDevices ? '' : '=deny'}`,
      '--disable-gpu',
      '--allow-loopback-in-peer-connection',
      '--disable-features=WebRtcHideLocalIpsWithMdns',
      '--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
}

export interface VisitorOptions extends BrowserContextOptions {
  /** Gives the browser a NIP-07 extension that holds this key. */
  key?: Key;
}

// Page scripts are strings, which no transpiler can alter.
const EXTENSION = `window.nostr = { getPublicKey: () => extensionKey(), signEvent: (event) => extensionSign(event) }`;
const INSTRUMENTS = `
  addEventListener('securitypolicyviolation', (event) => reportViolation(event.violatedDirective + ' ' + event.blockedURI));
  window.peerConnections = [];
  window.RTCPeerConnection = new Proxy(RTCPeerConnection, {
    construct(target, args) {
      peerConnections.push(new target(...args));
      return peerConnections.at(-1);
    },
  });`;
const STATS = `Promise.all(peerConnections.map((connection) => connection.getStats())).then((reports) =>
  reports.flatMap((report) => [...report.values()]))`;
const INBOUND_VIDEO = `${STATS}.then((stats) => stats.filter((stat) => stat.type === 'inbound-rtp' && stat.kind === 'video'))`;
const HAS_DATA_CHANNEL = `${STATS}.then((stats) => stats.some((stat) => stat.label === '_reliable' && stat.state === 'open'))`;
const WEIGHT = `performance.getEntries().filter(({ name, entryType }) => entryType === 'navigation' || name.includes('/assets/'))
  .reduce((sum, entry) => sum + entry.encodedBodySize, 0)`;
const storing = (items: object) =>
  `for (const [name, value] of Object.entries(${JSON.stringify(items)})) localStorage[name] = JSON.stringify(value);`;
const firstTextOf = (selector: string, holding: string) => `{
  const seen = {};
  const isMeant = (element) => element.textContent.includes(${JSON.stringify(holding)}) && element.checkVisibility();
  new MutationObserver(() => (seen.text ??= [...document.querySelectorAll(${JSON.stringify(selector)})].find(isMeant)?.textContent))
    .observe(document.body, { childList: true, subtree: true });
  seen;
}`;

const TIMEOUT_MS = 40_000;

/** One person, in a browser profile of their own. */
export class Visitor {
  /** Content-Security-Policy violations, and uncaught errors of the page and of its route handlers. */
  readonly faults: string[] = [];
  /** Every request and WebSocket frame that the page sent. */
  readonly sent: string[] = [];
  /** Every WebSocket frame of text that the page received. */
  readonly received: string[] = [];
  /** Makes the extension turn requests down. */
  refusing = false;
  private closing = false;

  private constructor(readonly page: Page) {}

  static async create(browser: Browser, { key, ...options }: VisitorOptions = {}) {
    const context = await browser.newContext({
      viewport: { width: 960, height: 600 },
      reducedMotion: 'reduce',
      ...options,
    });
    context.setDefaultTimeout(TIMEOUT_MS);
    const visitor = new Visitor(await context.newPage());
    const { page } = visitor;
    await page.exposeFunction('reportViolation', (violation: string) => visitor.faults.push(`CSP: ${violation}`));
    await page.addInitScript(INSTRUMENTS);
    page.on('pageerror', (error) => visitor.faults.push(error.stack ?? error.message));
    page.on('request', (request) => visitor.sent.push(`${request.url().split('#')[0]} ${request.postData() ?? ''}`));
    page.on('websocket', (socket) => {
      socket.on('framesent', ({ payload }) => visitor.sent.push(payload.toString()));
      socket.on('framereceived', ({ payload }) => typeof payload === 'string' && visitor.received.push(payload));
    });
    if (key) {
      await page.exposeFunction('extensionKey', () => key.pubkey);
      await page.exposeFunction('extensionSign', (event) => {
        if (visitor.refusing) throw new Error('User rejected');
        return key.sign(event);
      });
      await page.addInitScript(EXTENSION);
    }
    return visitor;
  }

  /** Use this in place of `page.route`, whose handler fails the whole run if it is still at work when the page closes. */
  route(url: string, handler: (route: Route) => Promise<unknown>) {
    return this.page.route(url, async (route) => {
      try {
        await handler(route);
      } catch (error) {
        if (!this.closing) this.faults.push(`Route ${url}: ${error}`);
      }
    });
  }

  /** For an element that may come and go between two looks. Returns a function that waits for its text. */
  async watchFor(selector: string, holding = '') {
    const seen = await this.page.evaluateHandle<{ text?: string }>(firstTextOf(selector, holding));
    return async () => {
      await until(`${selector} ${holding}`, async () => (await seen.jsonValue()).text !== undefined, TIMEOUT_MS);
      return (await seen.jsonValue()).text;
    };
  }

  /** A toast goes after a few seconds, so the watch begins before its cause. */
  async isToldOf(cause: () => Promise<unknown>, text: string) {
    const told = await this.watchFor('.toast', text);
    await cause();
    await told();
  }

  button(name: string, within: Page | Locator = this.page) {
    return within.getByRole('button', { name, exact: true });
  }

  press(name: string, within?: Locator) {
    return this.button(name, within).click();
  }

  field(label: string) {
    return this.page.getByLabel(label, { exact: true });
  }

  sees(text: string | RegExp) {
    return this.page.getByText(text).first().waitFor();
  }

  seesHeading(name: string) {
    return this.page.getByRole('heading', { name, exact: true }).waitFor();
  }

  tile(name: string) {
    return this.page.getByRole('group', { name, exact: true });
  }

  async signIn(url: string) {
    await this.page.goto(url);
    await this.press('Sign in with an extension');
  }

  /** Opens the page as someone who signed in with their extension on an earlier visit. */
  async comeBack(url: string, { pubkey }: Key, preferences?: { camera: boolean }) {
    const stored = {
      'usher.sign-in': { method: 'extension', pubkey },
      ...(preferences && { 'usher.call': preferences }),
    };
    const script = await this.page.addInitScript(storing(stored));
    await this.page.goto(url);
    await script.dispose();
  }

  async giveName(url: string, name: string) {
    await this.page.goto(url);
    await this.field('Your name').fill(name);
    await this.press('Continue');
  }

  /** Opens a join link, and gives a name. */
  async takeJoinLink(url: string, name: string, button = 'Join') {
    await this.page.goto(url);
    await this.field('Your name').fill(name);
    await this.press(button);
  }

  follow(name: string) {
    return this.page.getByRole('link', { name, exact: true }).click();
  }

  /** From the preview. Tests that need no video leave the camera off, which spares the processor. */
  async askToJoin({ camera = false } = {}) {
    await this.button('Join call').waitFor();
    if (!camera && (await this.button('Turn off camera').count())) await this.press('Turn off camera');
    await this.press('Join call');
  }

  /** The call shows before its data channel opens, and LiveKit keeps a message for that moment only briefly. */
  async inCall() {
    await this.button('Leave call').waitFor();
    await until('the data channel to open', () => this.page.evaluate(HAS_DATA_CHANNEL), TIMEOUT_MS);
  }

  /** A message can overtake the news that its sender has joined. */
  seesPeople(count: number) {
    return this.button(`People: ${count}`).waitFor();
  }

  async join(options?: { camera?: boolean }) {
    await this.askToJoin(options);
    await this.inCall();
  }

  async openPanel(name: 'People' | 'Chat' | 'Invite') {
    const button = this.page.getByRole('banner').getByRole('button', { name });
    if ((await button.getAttribute('aria-expanded')) !== 'true') await button.click();
    return this.page.getByRole('region', { name, exact: true });
  }

  async say(text: string) {
    await this.openPanel('Chat');
    await this.field('Message').fill(text);
    await this.page.keyboard.press('Enter');
  }

  async moderate(name: string, action: string) {
    const panel = await this.openPanel('People');
    const toggle = this.button(`Moderate ${name}`);
    if ((await toggle.getAttribute('aria-expanded')) !== 'true') await toggle.click();
    await this.press(action, panel.getByRole('listitem').filter({ has: toggle }));
  }

  async makeInvite() {
    await this.openPanel('Invite');
    await this.press('Make invite link');
    return this.field('Link for guests').inputValue();
  }

  /** The compressed bytes of the page and its files, so far. */
  weight() {
    return this.page.evaluate<number>(WEIGHT);
  }

  /** Frames that the named tile has decoded and shown. */
  framesOf(name: string) {
    return this.tile(name)
      .locator('video')
      .evaluate((video: HTMLVideoElement) => video.getVideoPlaybackQuality().totalVideoFrames);
  }

  /** Totals over all incoming video, from WebRTC's own statistics. */
  async incomingVideo() {
    const streams = await this.page.evaluate<Record<string, number>[]>(INBOUND_VIDEO);
    const total = (field: string) => streams.reduce((sum, stream) => sum + (stream[field] ?? 0), 0);
    return { bytes: total('bytesReceived'), framesDecoded: total('framesDecoded') };
  }

  /** For the report of a failure, so it gives up soon on a page that is closed or stuck. */
  shownText() {
    return this.page.locator('body').innerText({ timeout: 5000 }).catch(String);
  }

  close() {
    this.closing = true;
    return this.page.context().close();
  }
}
