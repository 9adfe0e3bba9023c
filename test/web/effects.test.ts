import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { componentPath } from '../support/components/find.mjs';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { drawnCamera } from './drawn-camera.ts';
import { inspect } from './inspect.ts';
import { Site } from './site.ts';

const PATIENCE = { timeout: 120_000, interval: 300 };
const EFFECT_FILE = /blur|noise|worklet|\.wasm|\.tflite/i;

/** A figure with a striped shirt, before a chequered wall. The wall is `window.wall`, as it was when the camera opened. */
const CAMERA = drawnCamera(
  `pen.fillStyle = '#000';
  pen.fillRect(0, 0, 320, 180);
  pen.fillStyle = canvas.wall ??= window.wall ?? '#0f0';
  for (let x = 0; x < 320; x += 4) for (let y = x % 8; y < 180; y += 8) pen.fillRect(x, y, 4, 4);
  const oval = (colour, ...shape) => {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.ellipse(...shape, 0, 0, 7);
    pen.fill();
  };
  oval('#345', 160, 195, 78, 72);
  oval('#c98f6d', 160, 118, 15, 20);
  oval('#321', 160, 66, 36, 40);
  oval('#e0ac8a', 160, 80, 31, 38);
  for (const x of [148, 172]) oval('#211', x, 74, 4, 2.5);
  oval('#a55', 160, 100, 10, 3);
  for (let x = 140; x < 180; x += 8) oval('#fff', x, 158, 2, 16);
  pen.clearRect(310, 170, Math.random() * 10, 10);`,
  { width: 320, height: 180, frameMs: 500 },
);

/** Notes for each frame that is decoded how much contrast the wall and the shirt have, and whether the wall is red. */
const WATCHER = `
  window.seen = [];
  window.RTCPeerConnection = new Proxy(RTCPeerConnection, {
    construct(target, args) {
      const connection = new target(...args);
      connection.addEventListener('track', async ({ track }) => {
        if (track.kind !== 'video') return;
        const pen = new OffscreenCanvas(320, 180).getContext('2d', { willReadFrequently: true });
        const contrast = (...area) => {
          const { data } = pen.getImageData(...area);
          const levels = Array.from({ length: data.length / 4 }, (_, at) => Math.max(data[at * 4], data[at * 4 + 1]));
          return Math.max(...levels) - Math.min(...levels);
        };
        for await (const frame of new MediaStreamTrackProcessor({ track: track.clone() }).readable) {
          pen.drawImage(frame, 0, 0, 320, 180);
          frame.close();
          const [red, green] = pen.getImageData(30, 30, 1, 1).data;
          const wall = contrast(20, 20, 24, 24);
          seen.push({
            wall: wall > 100 ? 'sharp' : wall < 40 && red + green > 60 ? 'blurred' : 'unclear',
            shirt: contrast(146, 154, 24, 8) > 100 ? 'sharp' : 'blurred',
            isRed: red > green + 40,
          });
        }
      });
      return connection;
    },
  });`;

/** A fan's rumble, and over it `window.speech` once that is set. Each microphone that is opened is counted. */
const MICROPHONE = `{
  window.microphones = 0;
  const real = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = async (wanted) => {
    if (!wanted.audio) return real(wanted);
    const context = new AudioContext();
    const output = context.createMediaStreamDestination();
    const loop = (buffer) => {
      const source = new AudioBufferSourceNode(context, { buffer, loop: true });
      source.connect(output);
      source.start();
    };
    const rumble = context.createBuffer(1, 96_000, 48_000);
    let level = 0;
    rumble.getChannelData(0).forEach((_, at, samples) => (samples[at] = level = level * 0.95 + (Math.random() - 0.5) * 0.05));
    loop(rumble);
    window.speak = async (base64) =>
      loop(await context.decodeAudioData(Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0)).buffer));
    microphones++;
    return output.stream;
  };
}`;

/** The root mean square of what arrives in the next second. */
const LOUDNESS = `(async () => {
  const read = async () => (await Promise.all(peerConnections.map((connection) => connection.getStats())))
    .flatMap((report) => [...report.values()]).find((stat) => stat.type === 'inbound-rtp' && stat.kind === 'audio');
  const before = await read();
  await new Promise((resolve) => setTimeout(resolve, 1000));
  const after = await read();
  return Math.sqrt((after?.totalAudioEnergy - before?.totalAudioEnergy) / (after?.totalSamplesDuration - before?.totalSamplesDuration));
})()`;

const lastSeen = ({ page }: Visitor) => page.evaluate('seen.at(-1)');
const loudness = ({ page }: Visitor) => page.evaluate<number>(LOUDNESS);

function speech() {
  const folder = componentPath('speech-samples');
  const name = readdirSync(folder)
    .sort()
    .find((file) => file.endsWith('.wav'));
  return readFileSync(join(folder, name ?? '')).toString('base64');
}

async function openSettings(visitor: Visitor) {
  await visitor.press('More');
  await visitor.press('Settings');
}

describeWith(['livekit', 'chromium', 'speech-samples'], 'effects', () => {
  const site = new Site();
  vi.setConfig({ testTimeout: 500_000 });

  /** Host is in the call and watches. Member is in the preview. */
  async function scene(...scripts: string[]) {
    const room = await site.addRoom();
    const watcher = await site.visitor({ key: site.stack.alice });
    await watcher.page.addInitScript(WATCHER);
    await watcher.signIn(site.linkTo(room));
    await watcher.join();
    const sender = await site.visitor({ key: site.stack.bob });
    // With no graphics card, starting the model holds the page up for seconds.
    sender.page.setDefaultTimeout(PATIENCE.timeout);
    for (const script of scripts) await sender.page.addInitScript(script);
    await sender.signIn(site.linkTo(room));
    await sender.button('Join call').waitFor();
    const fetched = () => sender.sent.filter((entry) => entry.startsWith('http'));
    expect(fetched().filter((url) => EFFECT_FILE.test(new URL(url).pathname.replace(/-[\w-]{8}\./, '.')))).toEqual([]);
    const foreign = () => fetched().filter((url) => !url.startsWith(site.url));
    return { watcher, sender, foreign };
  }

  test('blur is remembered, outlives a failed download, hides the wall in every frame, and passes to another camera', async () => {
    const { watcher, sender, foreign } = await scene(CAMERA);
    await sender.route('**/*.wasm', (route) => route.abort());
    await sender.page.getByLabel('Your camera').waitFor();
    await sender.field('Blur background').click();
    await sender.sees('Your background is not blurred');
    expect(await sender.field('Blur background').isChecked()).toBe(false);

    await sender.page.reload();
    await sender.sees('Your background is not blurred');
    await sender.page.unroute('**/*.wasm');
    await sender.field('Blur background').check();
    await sender.askToJoin({ camera: true });
    await expect.poll(() => lastSeen(watcher), PATIENCE).toEqual({ wall: 'blurred', shirt: 'sharp', isRed: false });

    await sender.page.evaluate('window.wall = "#f00"');
    await openSettings(sender);
    await sender.field('Camera').selectOption({ index: 1 });
    await expect.poll(() => lastSeen(watcher), PATIENCE).toEqual({ wall: 'blurred', shirt: 'sharp', isRed: true });
    expect(await watcher.page.evaluate('seen.filter(({ wall }) => wall === "sharp")')).toEqual([]);

    await sender.field('Blur background').uncheck();
    await expect.poll(() => lastSeen(watcher), PATIENCE).toMatchObject({ wall: 'sharp' });

    await sender.press('Close');
    await sender.press('Turn off camera');
    await openSettings(sender);
    await sender.field('Blur background').check();
    await sender.press('Close');
    await sender.page.evaluate('window.wall = "#0f0"');
    await sender.press('Turn on camera');
    await expect.poll(() => lastSeen(watcher), PATIENCE).toMatchObject({ wall: 'blurred', isRed: false });
    expect(foreign()).toEqual([]);
  });

  test('noise suppression takes out a rumble, also on another microphone, and lets speech through', {
    tags: 'long',
  }, async () => {
    const { watcher, sender, foreign } = await scene(MICROPHONE);
    await sender.join();
    await expect.poll(() => loudness(watcher), PATIENCE).toBeGreaterThan(0.05);
    await openSettings(sender);
    await sender.field('Suppress noise').check();
    await expect.poll(() => loudness(watcher), PATIENCE).toBeLessThan(0.01);

    const opened = await sender.page.evaluate<number>('microphones');
    await sender.field('Microphone').selectOption({ index: 1 });
    await expect.poll(() => sender.page.evaluate('microphones'), PATIENCE).toBeGreaterThan(opened);
    await expect.poll(() => loudness(watcher), PATIENCE).toBeLessThan(0.01);
    await sender.page.evaluate(`speak('${speech()}')`);
    await expect.poll(() => loudness(watcher), PATIENCE).toBeGreaterThan(0.05);
    expect(await sender.field('Suppress noise').isChecked()).toBe(true);
    expect(foreign()).toEqual([]);
  });

  test('a browser that cannot blur says so, and a camera that was to be blurred stays off', {
    tags: 'long',
  }, async () => {
    const { watcher, sender } = await scene(CAMERA, 'delete window.WebAssembly');
    await sender.page.getByLabel('Your camera').waitFor();
    await sender.field('Blur background').click();
    await sender.sees('This browser cannot blur your background');
    expect(await sender.field('Blur background').isChecked()).toBe(false);
    await inspect(sender, 'no-blur');

    await sender.press('Turn off camera');
    await sender.field('Blur background').check();
    await sender.field('Suppress noise').check();
    const warning = await sender.watchFor('.notice strong');
    await sender.join();
    expect(await warning()).toBe('This browser cannot suppress noise');
    await sender.press('Turn on camera');
    await sender.sees('This browser cannot blur your background');
    expect(
      await sender.page.evaluate(
        'peerConnections.flatMap((one) => one.getSenders()).filter(({ track }) => track?.kind === "video").length',
      ),
    ).toBe(0);
    await sender.press('Turn on camera');
    await expect.poll(() => lastSeen(watcher), PATIENCE).toMatchObject({ wall: 'sharp' });
  });
});
