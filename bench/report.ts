export const report = (figure: string, value: string) => console.log(`  ${figure.padEnd(48)}${value}`);

export const reportTimes = (figure: string, { median, worst }) =>
  report(figure, `${median.toFixed(0)} ms median, ${worst.toFixed(0)} ms worst`);
