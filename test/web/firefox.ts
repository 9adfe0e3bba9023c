import { launch, type Page } from 'puppeteer-core';
import { componentPath } from '../support/components/find.mjs';

const TIMEOUT_MS = 90_000;

const FAKE_DEVICES = {
  'media.navigator.streams.fake': true,
  'media.navigator.permission.disabled': true,
  'media.navigator.video.default_fps': 5,
  'media.autoplay.default': 0,
};
/** No name resolves, and nothing calls home. */
const LOOPBACK_ONLY = {
  'media.peerconnection.ice.loopback': true,
  'media.peerconnection.ice.obfuscate_host_addresses': false,
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'dom.push.connection.enabled': false,
  'toolkit.telemetry.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'app.normandy.enabled': false,
};

/** Playwright drives only its own build of Firefox, so Debian's is driven by Puppeteer. */
export function launchFirefox() {
  return launch({
    browser: 'firefox',
    executablePath: componentPath('firefox'),
    extraPrefsFirefox: { ...FAKE_DEVICES, ...LOOPBACK_ONLY },
    defaultViewport: { width: 960, height: 600 },
    timeout: TIMEOUT_MS,
  });
}

/** One person in Firefox. */
export class FirefoxVisitor {
  readonly faults: string[] = [];

  constructor(readonly page: Page) {
    page.setDefaultTimeout(TIMEOUT_MS);
    page.on('pageerror', (error) => this.faults.push(String(error)));
  }

  press(name: string) {
    return this.page.locator(`::-p-xpath(//button[starts-with(@aria-label, "${name}") or . = "${name}"])`).click();
  }

  async type(selector: string, text: string) {
    await this.page.locator(selector).click();
    await this.page.keyboard.type(text);
    await this.page.keyboard.press('Enter');
  }

  text() {
    return this.page.evaluate('document.body.innerText');
  }
}
