import { startProduction } from '../test/deploy/support/production.ts';
import { newKeys } from '../test/support/keys.ts';
import { openSignal } from '../test/support/signal.ts';
import { sleep, until } from '../test/support/wait.ts';
import { buildCrowd, Crowd, SOUND, VIDEO_360P, VIDEO_720P } from './crowd.ts';
import { cpuMicros, privateMegabytes, spread } from './proc.ts';
import { report, reportTimes } from './report.ts';

const SETTLE_MS = 5000;
const MEASURE_MS = 15_000;
const RUSH = 200;
const REMOVAL_EVERY_MS = 500;

const CALLS = {
  '9 people on camera at 360p': { speakers: 9, listeners: 0, sends: { sound: SOUND, video: VIDEO_360P } },
  'A stage at 720p, 50 listeners': { speakers: 1, listeners: 50, sends: { sound: SOUND, video: VIDEO_720P } },
  'A stage at 720p, 100 listeners': { speakers: 1, listeners: 100, sends: { sound: SOUND, video: VIDEO_720P } },
  'A stage at 720p, 200 listeners': { speakers: 1, listeners: 200, sends: { sound: SOUND, video: VIDEO_720P } },
  'A stage with sound alone, 200 listeners': { speakers: 1, listeners: 200, sends: { sound: SOUND } },
};

/** The shipped Caddyfile and LiveKit configuration, started afresh, with one room: a stage if it has listeners. */
async function inVenue(speakerCount: number, listenerCount: number, use) {
  const production = await startProduction();
  const crowd = new Crowd();
  const [speakers, listeners] = [newKeys(speakerCount), newKeys(listenerCount)];
  await production.community.setMembers([...speakers, ...listeners]);
  const room = await production.community.addRoom(speakers[0], { tags: listenerCount ? [['mode', 'stage']] : [] });
  const admit = (key) => production.admit(key, room);
  await until('the room', () => admit(speakers[0]));
  try {
    await use({ production, crowd, speakers, listeners, admit });
  } finally {
    await Promise.all([crowd.child.kill(), production.stop()]);
  }
}

function measureCall(title: string, { speakers: speakerCount, listeners: listenerCount, sends }) {
  return inVenue(
    speakerCount,
    listenerCount,
    async ({ production: { livekit }, crowd, speakers, listeners, admit }) => {
      for (const key of speakers) await crowd.join(await admit(key), sends);
      for (const key of listeners) await crowd.join(await admit(key));
      const streams = speakerCount * (speakerCount + listenerCount - 1) * Object.keys(sends).length;
      await until('every stream to arrive', async () => (await crowd.received()).streams >= streams, 120_000);
      await sleep(SETTLE_MS);

      const read = async () => ({
        ...(await crowd.received()),
        at: performance.now(),
        livekit: cpuMicros(livekit.pid),
        crowd: cpuMicros(crowd.child.pid),
      });
      const before = await read();
      await sleep(MEASURE_MS);
      const after = await read();
      const grown = (figure: string) => after[figure] - before[figure];
      const share = (process: string) => `${(grown(process) / grown('at') / 10).toFixed(0)} % of a core`;
      const mbits = (grown('bytes') * 8) / grown('at') / 1000;
      const lost = (100 * grown('lost')) / (grown('lost') + grown('packets'));
      report(title, `${share('livekit')}, ${privateMegabytes(livekit.pid).toFixed(0)} MB, ${mbits.toFixed(1)} Mbit/s`);
      report('', `${lost.toFixed(1)} % of packets lost; the crowd took ${share('crowd')}`);
    },
  );
}

export async function measureSizing() {
  await buildCrowd();
  console.log('\nLiveKit in calls');
  for (const [title, call] of Object.entries(CALLS)) await measureCall(title, call);
}

/** Everyone presses Join at once, for a stage where someone is speaking. Meanwhile people in it are taken off the list. */
export async function measureRush() {
  await buildCrowd();
  console.log(`\n${RUSH} people press Join together, through Caddy`);
  await inVenue(11, RUSH, async ({ production, crowd, speakers: [speaker, ...leavers], listeners, admit }) => {
    await crowd.join(await admit(speaker), { sound: SOUND });
    const sessions = await Promise.all(leavers.map(async (key) => openSignal(await admit(key))));
    await sleep(SETTLE_MS);

    const startedAt = performance.now();
    const [tokens, joins, removals] = [[], [], []];
    const rush = Promise.all(
      listeners.map(async (key) => {
        const answer = await admit(key);
        tokens.push(performance.now() - startedAt);
        await crowd.join(answer);
        joins.push(performance.now() - startedAt);
      }),
    );
    while (joins.length < RUSH && leavers.length > 0) {
      await Promise.race([sleep(REMOVAL_EVERY_MS), rush]);
      leavers.pop();
      const session = sessions.pop();
      const sentAt = performance.now();
      await production.community.setMembers([speaker, ...leavers, ...listeners]);
      await session.waitForDisconnect();
      removals.push(session.disconnectedAt - sentAt);
    }
    await rush;
    reportTimes('Join to the token', spread(tokens));
    reportTimes('Join to connected media', spread(joins));
    reportTimes(`A removal meanwhile (${removals.length} of them)`, spread(removals));
  });
}
