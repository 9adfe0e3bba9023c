/** A failure that the person at the terminal can mend. It is printed without a stack. */
export class CommandError extends Error {
  override name = 'CommandError';
  /** The cause, then what to do. Each is printed as one line, whatever a relay put in it. */
  readonly lines: string[];

  constructor(...lines: string[]) {
    super(lines.join('\n'));
    this.lines = lines;
  }
}

/** Control characters, line separators, and the marks that reorder text on screen. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/gu;

/** Titles, tags and refusals come from strangers: escaped, they cannot move the cursor or forge a line. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function toText(lines: string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join('');
}

export function print(...lines: (string | string[])[]): void {
  process.stdout.write(toText(lines.flat()));
}

/** For what a script that reads standard output should not see. */
export function printNote(...lines: string[]): void {
  process.stderr.write(toText(lines));
}

export function printJson(value: unknown): void {
  // The escapes that `print` adds are valid JSON.
  print(JSON.stringify(value, null, 2).split('\n'));
}

export function table(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
