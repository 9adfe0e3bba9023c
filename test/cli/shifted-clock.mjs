// Loaded into a command, it moves that process's clock by CLOCK_SHIFT seconds.
const shift = Number(process.env.CLOCK_SHIFT) * 1000;
const RealDate = Date;

globalThis.Date = class extends RealDate {
  constructor(...args) {
    super(...(args.length > 0 ? args : [RealDate.now() + shift]));
  }

  static now() {
    return RealDate.now() + shift;
  }
};
