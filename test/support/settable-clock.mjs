// Loaded into an operator, it moves that process's clock by the seconds in CLOCK_FILE, read again at each SIGUSR2.
import { readFileSync } from 'node:fs';

const RealDate = Date;
const readShift = () => Number(readFileSync(process.env.CLOCK_FILE, 'utf8')) * 1000;
let shift = readShift();
process.on('SIGUSR2', () => {
  shift = readShift();
});

globalThis.Date = class extends RealDate {
  constructor(...args) {
    super(...(args.length > 0 ? args : [RealDate.now() + shift]));
  }

  static now() {
    return RealDate.now() + shift;
  }
};
