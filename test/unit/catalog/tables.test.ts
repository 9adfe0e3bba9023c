import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { RULES } from '../../../src/catalog/tables.ts';
import '../../../src/operator/features.ts';

const SOURCE = new URL('../../../src/', import.meta.url);

async function declaredNames(): Promise<string[]> {
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('tables.ts'));
  const modules = await Promise.all(files.map((file) => import(new URL(file, SOURCE).href)));
  const declared = modules.flatMap(Object.entries).filter(([name]) => name.endsWith('_TABLES'));
  return declared.flatMap(([, tables]) => Object.keys(tables));
}

test('no table takes the name of another, or that under which events or documents are stored', async () => {
  const names = ['event', 'document', ...(await declaredNames())];
  expect(names).toContain('ban');
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});

test('every file of tables is named by a feature', async () => {
  expect([...RULES.keys()].sort()).toEqual((await declaredNames()).sort());
});
