import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { shipped } from '../support/paths.ts';
import { linesIn, QUICK_START } from './support/documented.ts';

test('LiveKit opens the ports that the docs name, and keeps its API on loopback', () => {
  const config = parse(shipped('deploy/livekit.yaml'));
  expect(config.bind_addresses).toEqual(['127.0.0.1']);
  for (const port of [`${config.rtc.tcp_port}/tcp`, `${config.rtc.udp_port}/udp`, `${config.turn.udp_port}/udp`]) {
    expect(shipped('docs/deploy.md')).toContain(`| ${port} |`);
  }
});

test.each(['docs/upgrading.md', 'docs/deploy.md'])("%s installs by the quick start's lines", (page) => {
  const npmLines = (lines: string[]) => lines.filter((line) => line.startsWith('npm '));
  expect(npmLines(linesIn(page, 'npm pack'))).toEqual(npmLines(QUICK_START.beforeInit));
});
