import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { decodeText } from '../protocol/text-files.ts';
import { parseEnvFile, type Variables, withoutComment } from './env-file.ts';
import { fileErrorReason, unquote } from './text.ts';
import { InvalidValue, type Parser } from './values.ts';

export class SettingsError extends Error {
  override name = 'SettingsError';

  /** `problems` has one sentence for each, starting with the variable's name. */
  constructor(readonly problems: string[]) {
    super(`The settings cannot be used:\n${problems.map((problem) => `  ${problem}`).join('\n')}`);
  }
}

/** Reads variables from the environment and then `.env`, collecting the problems so that all are reported at once. */
export class SettingsReader {
  readonly warnings: string[] = [];
  readonly #problems: string[] = [];
  readonly #asked = new Set<string>();
  readonly #environment: Variables;
  readonly #file: Variables;
  readonly #cwd: string;

  constructor(environment: Variables = process.env, cwd: string = process.cwd()) {
    this.#environment = environment;
    this.#cwd = cwd;
    const file = parseEnvFile(this.#envFileText(), environment);
    this.#file = file.variables;
    this.#problems.push(...file.problems);
    this.warnings.push(...file.warnings);
  }

  /** Whether the variable has a value, usable or not. */
  has(name: string): boolean {
    return this.#text(name) !== undefined;
  }

  /** The same, of `NAME` or `NAME_FILE`. */
  hasSecret(name: string): boolean {
    return this.has(name) || this.has(`${name}_FILE`);
  }

  /** Undefined when the variable is unset, and when it is unusable, which `finish` then reports. */
  value<T>(name: string, parse: Parser<T>): T | undefined {
    return this.#parse(name, this.#text(name), parse);
  }

  /** Like `value`, from `NAME` or from the file that `NAME_FILE` names. */
  secret<T>(name: string, parse: Parser<T>): T | undefined {
    const fileName = `${name}_FILE`;
    this.#asked.add(name).add(fileName);
    for (const source of [this.#environment, this.#file]) {
      const text = unquote(source[name] ?? '');
      const path = unquote(source[fileName] ?? '');
      if (text && path) return this.problem(name, `is set, and so is ${fileName}. Keep one of them`);
      if (text) return this.#parse(name, text, parse);
      if (path) return this.#parse(fileName, this.#secretFileText(fileName, path), parse);
    }
    return undefined;
  }

  problem(name: string, reason: string): undefined {
    this.#problems.push(`${name} ${reason}.`);
  }

  /** Names in `.env` that nothing has asked for, and the names that were. */
  names(): { unread: string[]; read: string[] } {
    return { unread: Object.keys(this.#file).filter((name) => !this.#asked.has(name)), read: [...this.#asked] };
  }

  finish(): void {
    if (this.#problems.length > 0) throw new SettingsError(this.#problems);
  }

  #text(name: string): string | undefined {
    this.#asked.add(name);
    // systemd and `docker run --env-file` pass a line on as it is, with its quotes, its comment and its CR.
    return unquote(withoutComment(this.#environment[name] ?? '')) || unquote(this.#file[name] ?? '') || undefined;
  }

  #parse<T>(name: string, text: string | undefined, parse: Parser<T>): T | undefined {
    if (text === undefined) return undefined;
    if (text.includes('\ufffd')) return this.problem(name, 'has a character that is not UTF-8. Save it as UTF-8');
    try {
      return parse(text);
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      return this.problem(name, error.message);
    }
  }

  #secretFileText(name: string, path: string): string | undefined {
    try {
      return unquote(decodeText(readFileSync(resolve(this.#cwd, path)))) || this.problem(name, 'names an empty file');
    } catch (error) {
      return this.problem(name, `names a file that cannot be read: ${fileErrorReason(error)}`);
    }
  }

  #envFileText(): string {
    try {
      return decodeText(readFileSync(resolve(this.#cwd, '.env')));
    } catch (error) {
      // A folder called .env is usually a Python environment.
      const absent = ['ENOENT', 'EISDIR'].includes((error as NodeJS.ErrnoException).code ?? '');
      if (!absent) this.problem('.env', `cannot be read: ${fileErrorReason(error)}`);
      return '';
    }
  }
}
