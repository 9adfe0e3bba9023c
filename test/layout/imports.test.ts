import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/paths.ts';
import { tempDir } from '../support/temp.ts';

/** What each folder builds on. It may also import whatever those may. */
const BUILDS_ON = {
  protocol: [],
  async: [],
  nostr: ['protocol', 'async'],
  config: ['nostr'],
  state: ['config'],
  access: ['nostr'],
  catalog: ['access', 'state'],
  relays: ['catalog'],
  sfu: ['access', 'config'],
  http: ['catalog', 'sfu'],
  calls: ['relays', 'http'],
  community: ['relays', 'http'],
  recording: ['calls'],
  operator: ['community', 'recording'],
  sheets: ['protocol'],
  cli: ['operator', 'sheets'],
  web: ['sheets'],
};
const FOLDERS = Object.keys(BUILDS_ON);

function mayImport(folder: string, other: string): boolean {
  // The rules are pure, so they have nothing to queue or retry.
  if (folder === 'access' && other === 'async') return false;
  // It knows the errors of LiveKit through http/, and nothing more of it.
  if (folder === 'community' && other === 'sfu') return false;
  return folder === other || BUILDS_ON[folder].some((below) => mayImport(below, other));
}

/** The files under src/ that the project's Biome settings refuse by one rule. */
function refusedBy(rule: string, files: Record<string, string>): string[] {
  const cwd = tempDir('layout');
  for (const name of ['biome.json', 'biome.imports.json', '.gitignore']) cpSync(join(ROOT, name), join(cwd, name));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, 'src', path)), { recursive: true });
    writeFileSync(join(cwd, 'src', path), text);
  }
  const args = ['lint', '--reporter=github', '--max-diagnostics=none', 'src'];
  const { stdout } = spawnSync(join(ROOT, 'node_modules/.bin/biome'), args, { cwd, encoding: 'utf8' });
  const findings = stdout.matchAll(new RegExp(`::error title=lint/\\w+/${rule},file=[^,]*?src/([^,]+)`, 'g'));
  return [...findings].map(([, path]) => path).sort();
}

test('every folder of src/ has its place', () => {
  expect(readdirSync(join(ROOT, 'src')).filter((name) => !FOLDERS.includes(name))).toEqual([]);
});

test('the linter refuses exactly the imports that go the wrong way', () => {
  const imports = FOLDERS.flatMap((folder) =>
    FOLDERS.flatMap((other) =>
      ['', 'inner/'].map((inner) => ({
        path: `${folder}/${inner}to-${other}.ts`,
        from: folder === other ? `${inner ? '..' : '.'}/thing.ts` : `${inner && '../'}../${other}/thing.ts`,
        isAllowed: mayImport(folder, other),
      })),
    ),
  );
  const files = Object.fromEntries(imports.map(({ path, from }) => [path, `import type { Thing } from '${from}';`]));
  const wrongWay = imports.filter(({ isAllowed }) => !isAllowed).map(({ path }) => path);
  expect(refusedBy('noRestrictedImports', files)).toEqual(wrongWay.sort());
});

test("it keeps Node's modules and globals out of protocol/ and sheets/", () => {
  const text = "import 'node:crypto';\nBuffer.from('');";
  const files = { 'protocol/node.ts': text, 'sheets/node.ts': text, 'nostr/node.ts': text };
  expect(refusedBy('noNodejsModules', files)).toEqual(['protocol/node.ts', 'sheets/node.ts']);
  expect(refusedBy('noRestrictedGlobals', files)).toEqual(['protocol/node.ts', 'sheets/node.ts']);
});

test('it refuses a cycle, even through a type', () => {
  const files = {
    'calls/one.ts': "import { two } from './two.ts';\nexport type One = typeof two;",
    'calls/two.ts': "import type { One } from './one.ts';\nexport const two: One = 2;",
  };
  expect(refusedBy('noImportCycles', files)).toEqual(['calls/one.ts', 'calls/two.ts']);
});
