import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../temp.ts';
import { dependenciesAreCurrent } from './dependencies.mjs';

const LOCKED = {
  '': { version: '1.0.0' },
  'node_modules/ws': { version: '8.0.0' },
  'node_modules/for-another-platform': { version: '1.0.0', optional: true },
};

test.each([
  ['nothing is installed', undefined, false],
  ['a package is missing', {}, false],
  ['a package has another version', { 'node_modules/ws': { version: '7.0.0' } }, false],
  ['only an optional package is missing', { 'node_modules/ws': { version: '8.0.0' } }, true],
])('when %s', (_, installed, current) => {
  const root = tempDir();
  writeFileSync(join(root, 'package-lock.json'), JSON.stringify({ packages: LOCKED }));
  mkdirSync(join(root, 'node_modules'));
  if (installed) writeFileSync(join(root, 'node_modules/.package-lock.json'), JSON.stringify({ packages: installed }));
  expect(dependenciesAreCurrent(root)).toBe(current);
});
