// @module-tag long
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

const reportsOf = ({ operator }) => operator.logs.filter(({ msg }) => msg === 'no media connection');

describeWith(['livekit', 'caddy'], 'someone who gets a token and then no media', () => {
  it.concurrent('is in the log, with the ports, by the gate alone', async ({ onTestFinished }) => {
    const stack = await ownStack({ gate: true, webhook: false }, onTestFinished);
    await stack.signal(stack.bob);
    const report = await until('a report', () => reportsOf(stack)[0]);
    expect(report).toMatchObject({ room: stack.room.address, identity: stack.bob.pubkey });
    expect(report.reason).toMatch(/7882\/udp, 7881\/tcp/);
  });

  it.concurrent('is in the log once, by the webhook alone', async ({ onTestFinished }) => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '3600' } }, onTestFinished);
    const session = await stack.signal(stack.bob);
    // The wait is the input: a client that gives up after so long.
    await sleep(10_000);
    session.close();
    await until('a report', () => reportsOf(stack)[0]);
    expect(reportsOf(stack)).toMatchObject([{ room: stack.room.address, identity: stack.bob.pubkey }]);
  });
});
