// Which Node and ffmpeg the processes that a test starts run on. TEST_RUNTIME names one, and otherwise they are the machine's.
import { delimiter, dirname } from 'node:path';
import { findComponent } from './components/find.mjs';

const RUNTIMES = {
  machine: [],
  image: ['image-node', 'image-ffmpeg'],
  'newest-ffmpeg': ['newest-ffmpeg'],
};

const name = process.env.TEST_RUNTIME || 'machine';
if (!Object.hasOwn(RUNTIMES, name)) {
  throw new Error(`TEST_RUNTIME must be one of ${Object.keys(RUNTIMES).join(', ')}, not "${name}".`);
}

export const RUNTIME_COMPONENTS: string[] = RUNTIMES[name];

/** From now on, whatever this process starts uses the runtime's programs. `describeWith` deals with a missing one. */
export function enterRuntime() {
  for (const component of RUNTIME_COMPONENTS) {
    const program = findComponent(component);
    if (!program) continue;
    process.env.PATH = dirname(program) + delimiter + process.env.PATH;
    if (component === 'image-node') process.execPath = program;
  }
}
