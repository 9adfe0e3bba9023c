// @module-tag long
import { expect, test } from 'vitest';
import { startCaddy } from '../support/caddy.ts';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { Site } from './site.ts';

describeWith(['livekit', 'chromium', 'caddy'], 'the page behind a proxy that strips a path', () => {
  let port: number;
  const site = new Site(async () => {
    port = await freePort();
    return { env: { OPERATOR_URL: `http://127.0.0.1:${port}/calls/` } };
  });
  const get = (path: string, headers = {}) => fetch(site.stack.operator.url + path, { headers });
  const scriptPath = async () => /\/calls(\/assets\/[^"]+\.js)"/.exec(await (await get('/')).text())?.[1] ?? '';

  test('a member goes from the room list into a call, and invites under the same path', async () => {
    const caddyfile = `http://127.0.0.1:${port} {
      handle_path /calls* {
        reverse_proxy 127.0.0.1:${site.stack.operator.port}
      }
      respond 404
    }`;
    await startCaddy({ caddyfile, port });
    const base = `http://127.0.0.1:${port}/calls`;
    const room = await site.addRoom({ title: 'Under a path', tags: [['encrypted']] });
    const host = await site.signedIn(site.stack.alice, base);
    await host.page.getByRole('link', { name: 'Join Under a path' }).click();
    await host.field('Full link or key').fill('a key & more');
    await host.press('Continue');
    await host.join();
    expect(await host.makeInvite()).toMatch(
      new RegExp(`^${base}/join/naddr1\\w+#invite=[^&]+&key=a\\+key\\+%26\\+more$`),
    );
    await expect.poll(async () => (await site.onLiveKit(room, site.stack.alice))?.tracks.length).toBe(1);

    const fetched = host.sent.filter((entry) => entry.startsWith('http'));
    expect(fetched.join()).toContain('e2ee.worker');
    expect(fetched.filter((entry) => !entry.startsWith(base))).toEqual([]);
  });

  test('the policy stops inline scripts, foreign scripts and foreign requests', async () => {
    const visitor = await site.visitor();
    await visitor.route('**/calls/**', async (route) =>
      route.fulfill({ response: await route.fetch({ url: route.request().url().replace('/calls', '') }) }),
    );
    await visitor.page.goto(site.stack.operator.url);
    const foreign = site.stack.relay.url.replace('ws', 'http');
    await visitor.page.evaluate(`
      document.head.append(Object.assign(document.createElement('script'), { text: 'window.hit = 1' }));
      document.head.append(Object.assign(document.createElement('script'), { src: '${foreign}/script.js' }));
      fetch('${foreign}/data').catch(() => {});`);
    await expect.poll(() => visitor.faults.length).toBe(3);
    expect(visitor.faults.splice(0).sort()).toEqual([
      `CSP: connect-src ${foreign}/data`,
      `CSP: script-src-elem ${foreign}/script.js`,
      'CSP: script-src-elem inline',
    ]);
    expect(await visitor.page.evaluate('window.hit')).toBeUndefined();
  });

  test('a route handler that fails is a fault, unless its page has closed', async () => {
    const visitor = await site.visitor();
    await visitor.route('**/failing', async (route) => {
      await route.fulfill({ body: 'answered' });
      throw new Error('broken');
    });
    await visitor.page.goto(`${site.url}/failing`);
    await expect.poll(() => visitor.faults).toEqual(['Route **/failing: Error: broken']);
    visitor.faults.length = 0;

    let late: Promise<unknown> | undefined;
    await visitor.route('**/late', (route) => {
      late = visitor.close().then(() => route.fetch({ url: site.stack.operator.url }));
      return late;
    });
    await expect(visitor.page.goto(`${site.url}/late`)).rejects.toThrow();
    await expect(late).rejects.toThrow(/disposed|closed/);
    expect(visitor.faults).toEqual([]);
  });

  test('a long link gets the page, with its headers', async () => {
    const { naddr } = site.stack.community.draftRoom(site.stack.alice, { d: 'd'.repeat(250) });
    const { status, headers } = await get(`/join/${naddr}`);
    expect(status).toBe(200);
    expect(headers.get('content-security-policy')).toMatch(/^default-src 'none';.*frame-ancestors 'none'$/);
    expect(headers.get('content-security-policy')?.match(/[\w-]*unsafe[\w-]*|\*/g)).toEqual(['wasm-unsafe-eval']);
    expect(headers.get('referrer-policy')).toBe('no-referrer');
    expect(headers.get('cache-control')).toBe('no-cache');
  });

  test.each([
    ['gzip, deflate, br', 'br'],
    ['br;q=0, gzip;q=0.5', 'gzip'],
    ['identity', null],
  ])('a file asked for with "%s" comes as %s, and is cached for good', async (accepted, encoding) => {
    const path = await scriptPath();
    const response = await get(path, { 'accept-encoding': accepted });
    expect(response.headers.get('content-encoding')).toBe(encoding);
    expect(response.headers.get('cache-control')).toContain('immutable');
    expect(await response.text()).toContain('Sign in with an extension');
  });

  test.each([
    'missing.js',
    '..%2F..%2Fcli%2Fmain.js',
    '%2e%2e%5cindex.html',
    'a%00.js',
    'a/..%2F..%2F..%2Fcli/main.js',
    'a/b.js',
    'constructor',
  ])('/assets/%s is not found', async (name) => {
    const response = await get(`/assets/${name}`);
    expect([response.status, (await response.json()).error]).toEqual([404, 'not_found']);
  });

  test('the page is not in the API description, and has no demo signer', async () => {
    const { paths } = await (await get('/openapi.json')).json();
    expect(Object.keys(paths)).toContain('/token');
    expect(Object.keys(paths).filter((path) => /^\/($|join|assets)/.test(path))).toEqual([]);
    expect(await (await get(await scriptPath())).text()).not.toContain('/demo/');
    expect((await get('/demo/autopilot.js')).status).toBe(404);
  });
});
