import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, existsSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { readStateLocation } from '../../config/load.ts';
import { SettingsReader } from '../../config/reader.ts';
import { databasePath, type StateLocation } from '../../state/open.ts';
import { CommandError } from '../terminal.ts';

/** Undefined in a Compose folder, whose state is in a volume that only the operator's container reaches. */
export function findState(): StateLocation | undefined {
  const reader = new SettingsReader();
  const location = readStateLocation(reader, process.cwd());
  reader.finish();
  if (!reader.has('COMPOSE_FILE') || existsSync(databasePath(location.dataDir))) return location;
  // The folder is mounted in a container of its own, whose DATA_DIR is thrown away with it.
  if (reader.has('IN_USHER_IMAGE')) {
    throw new CommandError(
      "This container cannot reach the stack's state. Use the operator's own:",
      '  docker compose exec -T operator usher backup - > <file>',
      '  docker compose run --rm -T operator usher restore - < <file>',
    );
  }
  return reader.has('DATA_DIR') ? location : undefined;
}

/** Runs `usher <command> -` beside the operator's container, which need not be running. Gives its standard output. */
export async function* runInContainer(command: 'backup' | 'restore', inputFile?: string): AsyncIterable<Buffer> {
  const args = ['compose', 'run', '--rm', '--no-deps', '-T', 'operator', 'usher', command, '-'];
  const child = spawn('docker', args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const ended = once(child, 'close').catch((error) => [error.code]);
  // One that is not given all of its input fails, and says why.
  pipeline(inputFile ? createReadStream(inputFile) : [], child.stdin).catch(() => {});
  yield* child.stdout;
  const [code] = await ended;
  if (code === 0) return;
  if (code === 'ENOENT') {
    throw new CommandError(
      '.env names a COMPOSE_FILE, so the state is sought through Docker, and there is no `docker` command.',
      'If the operator runs without Docker, give this command its DATA_DIR.',
    );
  }
  throw new CommandError(`\`docker ${args.join(' ')}\` failed.`);
}
