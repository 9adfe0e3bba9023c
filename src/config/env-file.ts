// Node's util.parseEnv is not used: it cuts a secret at its first `#`, and joins a bad line to the next name.

export type Variables = Readonly<Record<string, string | undefined>>;

export interface EnvFile {
  variables: Variables;
  problems: string[];
  warnings: string[];
}

const ASSIGNMENT = /^\s*(?:export\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$/s;
/** A blank line, a comment, or a bare name, which to Compose means "as in the environment". */
const NOTHING = /^\s*(?:#.*|[A-Z][A-Z\d]*_[A-Z\d_]*\s*)?$/s;
const QUOTED = /^\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)')\s*(?:#[^\n]*)?$/s;

export function withoutComment(value: string): string {
  return value.replace(/\s#.*$/s, '');
}

function opensQuote(value: string): boolean {
  return /^\s*(?:"(?:[^"\\]|\\.)*|'[^']*)$/s.test(value);
}

/** Reads `NAME=value` lines as Docker Compose does, so that one file means the same to both. */
export function parseEnvFile(text: string, environment: Variables): EnvFile {
  const variables: Record<string, string> = Object.create(null);
  const problems: string[] = [];
  const warnings: string[] = [];
  const expand = (value: string) =>
    value.replace(
      /\$\{(\w+)(?::?-([^}]*))?\}/g,
      (reference, name: string, fallback?: string) => environment[name] || variables[name] || (fallback ?? reference),
    );
  const readValue = (raw: string) => {
    const [, doubleQuoted, singleQuoted] = QUOTED.exec(raw) ?? [];
    return singleQuoted ?? expand(doubleQuoted?.replace(/\\(["\\])/g, '$1') ?? withoutComment(raw)).trim();
  };

  const lines = text.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? '';
    const place = `.env line ${index + 1}`;
    if (NOTHING.test(line)) continue;
    const [, name, start = ''] = ASSIGNMENT.exec(line) ?? [];
    if (name === undefined) {
      problems.push(`${place}: expected NAME=value. Keep a value on one line, and start a comment with #.`);
      continue;
    }
    let raw = start;
    let last = index;
    while (opensQuote(raw) && last + 1 < lines.length) raw += `\n${lines[++last]}`;
    if (opensQuote(start) && !QUOTED.test(raw)) {
      problems.push(`${name}: the quote that opens on ${place} is not closed.`);
      continue;
    }
    index = last;
    const value = readValue(raw);
    if (variables[name] && variables[name] !== value) warnings.push(`${name} is set twice; ${place} wins.`);
    variables[name] = value;
  }
  return { variables, problems, warnings };
}
