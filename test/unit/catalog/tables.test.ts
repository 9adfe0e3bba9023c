import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';

const FOLDER = new URL('../../../src/catalog/', import.meta.url);

test('no table takes the name of another, or that under which events or documents are stored', async () => {
  const files = readdirSync(FOLDER).filter((file) => file.endsWith('-tables.ts'));
  const modules = await Promise.all(files.map((file) => import(new URL(file, FOLDER).href)));
  const declared = modules.flatMap(Object.entries).filter(([name]) => name.endsWith('_TABLES'));
  const names = ['event', 'document', ...declared.flatMap(([, tables]) => Object.keys(tables))];
  expect(names).toContain('ban');
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});
