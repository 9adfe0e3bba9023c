import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/paths.ts';
import { shell } from './installed.ts';

/** Each `@ts-expect-error` fails the check if the declarations have decayed to `any`. */
const SCRIPT = `
import { PlainKeySigner } from 'nostr-tools/signer';
import { hexToBytes } from 'nostr-tools/utils';
import { hasCode, type Role, type TokenAnswer, UsherClient } from 'nostr-usher/client';

export async function getToken(url: string, secretKey: string, room: string): Promise<TokenAnswer | string> {
  const client = new UsherClient(url, new PlainKeySigner(hexToBytes(secretKey)));
  return client.token({ room }).catch((error) => (hasCode(error, 'not_a_member') ? error.code : Promise.reject(error)));
}

export async function mistakes(client: UsherClient): Promise<Role> {
  // @ts-expect-error
  await client.moderate({ room: 'weekly', action: 'juggle' });
  // @ts-expect-error
  await client.token({});
  // @ts-expect-error
  (await client.rooms()).rooms[0].colour;
  return (await client.token({ room: 'weekly' })).role;
}
`;

const RUNNER = `
import { getToken } from './script.mjs';
console.log(JSON.stringify(await getToken(...process.argv.slice(2))));
`;

/** Type-checks and builds a program in a project that has the package installed. `node run.mjs` then runs it. */
export async function buildConsumer(project: string) {
  writeFileSync(join(project, 'script.mts'), SCRIPT);
  writeFileSync(join(project, 'run.mjs'), RUNNER);
  writeFileSync(join(project, 'whole.mts'), "export * from 'nostr-usher/client';");
  const tsc = `'${join(ROOT, 'node_modules/.bin/tsc')}' --strict --target es2022`;
  const inNode = `--module nodenext --lib es2022 --types node --typeRoots '${join(ROOT, 'node_modules/@types')}'`;
  const inBrowser = '--module esnext --moduleResolution bundler --lib es2022,dom';
  for (const platform of [inNode, inBrowser]) {
    await shell(`${tsc} ${platform} --noEmit whole.mts`, project);
    await shell(`${tsc} ${platform} --skipLibCheck script.mts`, project);
  }
}
