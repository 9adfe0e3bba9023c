import { expect, onTestFinished } from 'vitest';
import { NO_DNS, spawnUsher } from '../support/operator.ts';
import type { Env } from '../support/process.ts';
import { until } from '../support/wait.ts';

/** `usher demo`, and not `npm run demo`, whose build would replace the page's files under the other suites. */
export async function startDemo(env: Env = {}) {
  const demo = spawnUsher(['demo'], { env: { ...NO_DNS, XDG_CACHE_HOME: process.env.XDG_CACHE_HOME, ...env } });
  onTestFinished(() => demo.kill());
  await until('the demo to come up', () => demo.stdout.includes('Ctrl-C stops') || !demo.running, 80_000);
  expect(demo.running, demo.output).toBe(true);
  return Object.assign(demo, { link: (label: string) => new RegExp(`${label}\\s+(http\\S+)`).exec(demo.stdout)[1] });
}
