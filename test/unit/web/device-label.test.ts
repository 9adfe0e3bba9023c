import { expect, test } from 'vitest';
import { browserAndSystem } from '../../../src/web/sign-in/device-label.ts';

const WEBKIT = 'AppleWebKit/605.1.15 (KHTML, like Gecko)';
const MAC = `(Macintosh; Intel Mac OS X 10_15_7) ${WEBKIT} Version/17.4 Safari/605.1.15`;

test.each([
  ['Safari', 'iPhone', `(iPhone; CPU iPhone OS 17_4 like Mac OS X) ${WEBKIT} Mobile/15E148`, 5],
  ['Firefox', 'iPhone', `(iPhone; CPU iPhone OS 17_4 like Mac OS X) ${WEBKIT} FxiOS/124.0 Safari/605.1.15`, 5],
  ['Safari', 'Mac', MAC, 0],
  ['Safari', 'iPad', MAC, 5],
  ['Chrome', 'Android', `(Linux; Android 10; K) ${WEBKIT} Chrome/124.0.0.0 Mobile Safari/537.36`, 5],
  ['Edge', 'Windows', `(Windows NT 10.0; Win64; x64) ${WEBKIT} Chrome/124.0.0.0 Safari/537.36 Edg/124.0.0.0`, 10],
  [undefined, undefined, '', 0],
])('%s on %s', (browser, system, userAgent, maxTouchPoints) => {
  expect(browserAndSystem({ userAgent, maxTouchPoints })).toEqual({ browser, system });
});
