import { startProduction } from '../test/deploy/support/production.ts';
import { launchChromium, Visitor } from '../test/web/browser.ts';
import { median } from './proc.ts';
import { sample } from './reactions.ts';
import { report, reportTimes } from './report.ts';

const SAMPLES = 7;

/** In the page: the milliseconds from the next click to the token, and to the first frame of someone else's video. */
const STOPWATCH = `({ times: new Promise((resolve) => addEventListener('click', ({ timeStamp: clickedAt }) => {
  const look = () => {
    const remote = peerConnections.flatMap((connection) => connection.getReceivers()).map(({ track }) => track);
    const shows = (video) => video.readyState >= 2 && remote.includes(video.srcObject?.getVideoTracks()[0]);
    if (![...document.querySelectorAll('video')].some(shows)) return setTimeout(look, 5);
    const token = performance.getEntriesByType('resource').findLast(({ name }) => name.endsWith('/token'));
    resolve({ token: token.responseEnd - clickedAt, picture: performance.now() - clickedAt });
  };
  look();
}, { once: true, capture: true })) })`;

/** A member presses Join in the preview, with the camera off, for a call where another's camera is on. */
export async function measureFirstPicture() {
  console.log('\nThe meeting page in Chromium, through Caddy');
  const [production, browser] = await Promise.all([startProduction(), launchChromium({ frameRate: 20 })]);
  const link = `${production.url}/join/${production.room.naddr}`;
  const host = await Visitor.create(browser, { key: production.alice });
  await host.signIn(link);
  await host.join({ camera: true });

  const tokens = [];
  const pictures = await sample(async () => {
    const member = await Visitor.create(browser, { key: production.bob });
    await member.signIn(link);
    await member.press('Turn off camera');
    await member.page.waitForTimeout(1000);
    const stopwatch = await member.page.evaluateHandle(STOPWATCH);
    await member.press('Join call');
    const { token, picture } = await stopwatch.evaluate(({ times }) => times);
    await member.press('Leave call');
    await member.close();
    tokens.push(token);
    return picture;
  }, SAMPLES);
  reportTimes('Join to the first picture', pictures);
  report('Of that, until the token', `${median(tokens).toFixed(0)} ms median`);
  await browser.close();
  await production.stop();
}
