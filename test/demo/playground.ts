import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { USHER } from '../support/paths.ts';
import type { Stack } from '../support/stack.ts';
import { tempDir } from '../support/temp.ts';

const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** Makes a folder with the demo's settings and keys, and returns shell lines that use them. */
export function makePlayground({ operator, community, room, alice, bob, stranger }: Stack) {
  const folder = tempDir('demo');
  const write = (name: string, text: string, mode = 0o600) => writeFileSync(join(folder, name), `${text}\n`, { mode });

  const settings = Object.entries(operator.env).filter(([, value]) => value !== undefined);
  write('.env', settings.map(([name, value]) => `${name}=${value}`).join('\n'));
  write('usher', `#!/bin/sh\nexec ${quoted(process.execPath)} ${quoted(USHER)} "$@"`, 0o700);
  for (const [name, key] of Object.entries({ community: community.key, host: alice, member: bob, stranger })) {
    write(`${name}.key`, key.nsec);
  }

  return [
    `cd ${quoted(folder)}`,
    '# A member gets a token; a stranger does not, until the community adds them.',
    `./usher token ${room.d} --key-file member.key`,
    `./usher token ${room.d} --key-file stranger.key`,
    `./usher member add ${stranger.npub} --key-file community.key`,
    `./usher token ${room.d} --key-file stranger.key`,
    '# Closing the room ends the call in every tab.',
    `./usher room close ${room.d} --key-file host.key`,
  ];
}
