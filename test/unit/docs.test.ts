import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ACTIONS } from '../../src/protocol/actions.ts';
import { STATUS_OF } from '../../src/protocol/errors.ts';
import { ROOT, shipped } from '../support/paths.ts';

const DOCS = readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []));

const proseOf = (page: string) => shipped(page).replace(/```.*?```/gs, '');

/** As GitHub makes them. */
function anchorsIn(page: string) {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function linksIn(page: string) {
  const links = proseOf(page).match(/(?<=\]\()[^)\s]+/g) ?? [];
  return links.filter((link) => !/^[a-z]+:/.test(link));
}

function leadsSomewhere(page: string, link: string) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(ROOT, target)) && (anchor === undefined || anchorsIn(target).includes(anchor));
}

test.each(['README.md', ...DOCS])('the links in %s lead to files and headings that exist', (page) => {
  expect(linksIn(page).filter((link) => !leadsSomewhere(page, link))).toEqual([]);
});

test('the README links to every page', () => {
  expect(linksIn('README.md')).toEqual(expect.arrayContaining(DOCS));
});

const namesIn = (pattern: RegExp, ...paths: string[]) => paths.flatMap((path) => shipped(path).match(pattern) ?? []);

const SETTINGS = /(?<=\((reader, )?')[A-Z][A-Z\d_]+(?=')/g;

test.each([
  [
    'setting',
    'docs/settings.md',
    namesIn(SETTINGS, 'src/config/settings.ts', 'src/config/recording.ts', 'src/config/mail.ts'),
  ],
  ['error code', 'docs/api.md', Object.keys(STATUS_OF)],
  ['action', 'docs/api.md', ACTIONS],
  ['metric', 'docs/monitoring.md', namesIn(/usher_\w+/g, 'src/http/metrics.ts', 'src/operator/parts.ts')],
  ["check of doctor's", 'docs/commands.md', namesIn(/(?<=^ {2}\| ')\w+/gm, 'src/cli/doctor/finding.ts')],
  ['flag', 'docs/commands.md', namesIn(/(?<=[oO]ption\(\s*')--[a-z-]+/g, 'src/cli/program.ts')],
])('every %s is in %s', (_, page, names) => {
  expect(names.length).toBeGreaterThan(10);
  expect(names.filter((name) => !new RegExp(`\`${name}[\` ]`).test(shipped(page)))).toEqual([]);
});
