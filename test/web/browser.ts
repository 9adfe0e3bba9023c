import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
import { componentPath } from '../support/components/find.mjs';
import type { Key } from '../support/keys.ts';

export function launchChromium({ allowDevices = true } = {}) {
  return chromium.launch({
    executablePath: componentPath('chromium'),
    args: [
      // Few frames, because several people encode and decode on one machine.
      '--use-fake-device-for-media-stream=fps=5,device-count=2',
      `--use-fake-ui-for-media-stream${allowDevices ? '' : '=deny'}`,
      '--disable-gpu',
      '--allow-loopback-in-peer-connection',
      '--disable-features=WebRtcHideLocalIpsWithMdns',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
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
const INBOUND_VIDEO = `Promise.all(peerConnections.map((connection) => connection.getStats())).then((reports) =>
  reports.flatMap((report) => [...report.values()]).filter((stat) => stat.type === 'inbound-rtp' && stat.kind === 'video'))`;

/** One person, in a browser profile of their own. */
export class Visitor {
  /** Content-Security-Policy violations and uncaught errors. */
  readonly faults: string[] = [];
  /** Every request and WebSocket frame that the page sent. */
  readonly sent: string[] = [];
  /** Makes the extension turn requests down. */
  refusing = false;

  private constructor(readonly page: Page) {}

  static async create(browser: Browser, { key, ...options }: VisitorOptions = {}) {
    const context = await browser.newContext({
      viewport: { width: 960, height: 600 },
      reducedMotion: 'reduce',
      ...options,
    });
    context.setDefaultTimeout(40_000);
    const visitor = new Visitor(await context.newPage());
    const { page } = visitor;
    await page.exposeFunction('reportViolation', (violation: string) => visitor.faults.push(`CSP: ${violation}`));
    await page.addInitScript(INSTRUMENTS);
    page.on('pageerror', (error) => visitor.faults.push(error.stack ?? error.message));
    page.on('request', (request) => visitor.sent.push(`${request.url().split('#')[0]} ${request.postData() ?? ''}`));
    page.on('websocket', (socket) => socket.on('framesent', ({ payload }) => visitor.sent.push(payload.toString())));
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

  async giveName(url: string, name: string) {
    await this.page.goto(url);
    await this.field('Your name').fill(name);
    await this.press('Continue');
  }

  /** From the preview. Tests that need no video leave the camera off, which spares the processor. */
  async askToJoin({ camera = false } = {}) {
    await this.button('Join call').waitFor();
    if (!camera && (await this.button('Turn off camera').count())) await this.press('Turn off camera');
    await this.press('Join call');
  }

  inCall() {
    return this.button('Leave call').waitFor();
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

  close() {
    return this.page.context().close();
  }
}
