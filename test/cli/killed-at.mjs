// Loaded into a command, it sends KILL_WITH to the process group, as a terminal does, at the change to a file that
// KILL_AT counts to. KILL_IN narrows the count to one function. A write or a copy is first half done.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { KILL_AT, KILL_IN, KILL_WITH = 'SIGKILL' } = process.env;
const real = { ...fs };
const halfOf = (contents) => contents.slice(0, contents.length >> 1);
const halfDone = {
  writeFileSync: (path, contents, options) => real.writeFileSync(path, halfOf(contents), options),
  copyFileSync: (from, to) => real.writeFileSync(to, halfOf(real.readFileSync(from))),
};
let changes = 0;
let isInside = false;

for (const name of KILL_IN ? [KILL_IN] : ['writeFileSync', 'copyFileSync', 'renameSync', 'linkSync', 'rmSync']) {
  fs[name] = (...args) => {
    if (isInside) return real[name](...args);
    isInside = true;
    try {
      if (++changes === Number(KILL_AT)) {
        halfDone[name]?.(...args);
        process.kill(-process.pid, KILL_WITH);
      }
      return real[name](...args);
    } finally {
      isInside = false;
    }
  };
}
syncBuiltinESMExports();
