import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TIME_HEADER } from '../../src/protocol/names.ts';
import { now } from './keys.ts';
import type { Operator } from './operator.ts';
import { tempDir } from './temp.ts';
import { until } from './wait.ts';

/** Sets the date in an operator that was started with `env`. Its timers keep their pace. */
export class OperatorClock {
  readonly env = {
    CLOCK_FILE: join(tempDir('clock'), 'shift'),
    NODE_OPTIONS: `--import=${new URL('settable-clock.mjs', import.meta.url)}`,
  };

  constructor() {
    this.setForNextStart(0);
  }

  setForNextStart(secondsAhead: number) {
    writeFileSync(this.env.CLOCK_FILE, String(secondsAhead));
  }

  async set(operator: Operator, secondsAhead: number) {
    this.setForNextStart(secondsAhead);
    operator.child.signal('SIGUSR2');
    await until('the clock to be set', async () => {
      const askedAt = now();
      const unshifted = Number((await operator.request('/live')).headers.get(TIME_HEADER)) - secondsAhead;
      return askedAt <= unshifted && unshifted <= now();
    });
  }
}
