import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { containsNsec, fileErrorReason, unquote } from '../config/text.ts';
import { InvalidValue, type Parser } from '../config/values.ts';
import { decodeText } from '../protocol/text-files.ts';
import { CommandError } from './terminal.ts';

/** Parses what was typed for a flag or an argument, naming it in the error. */
export function parseInput<T>(name: string, text: string, parse: Parser<T>): T {
  try {
    return parse(unquote(text));
  } catch (error) {
    throw error instanceof InvalidValue ? new CommandError(`${name} ${error.message}.`) : error;
  }
}

/** No argument may be a secret key: it would be published as a title, or repeated in an error. */
export function refuseSecretArguments(args: string[]): void {
  if (!args.some(containsNsec)) return;
  throw new CommandError(
    'One of the arguments is a secret key (nsec). Nothing was done. Remove it from your shell history.',
    'Name people by their public key (npub). To sign, set NOSTR_SECRET_KEY or use --key-file.',
  );
}

/** What `--file` names: a file, or `-` for standard input. */
export async function readFileOption(path: string): Promise<Uint8Array> {
  return path === '-' ? buffer(process.stdin) : readFileBytes('--file', path);
}

export function readTextFile(flag: string, path: string): string {
  return decodeText(readFileBytes(flag, path));
}

function readFileBytes(flag: string, path: string): Uint8Array {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new CommandError(`${flag} names a file that cannot be read: ${fileErrorReason(error)}.`);
  }
}

export function canAsk(): boolean {
  return process.stdin.isTTY === true && process.stderr.isTTY === true;
}

interface Question<T> {
  message: string;
  parse: Parser<T>;
  placeholder?: string;
  hidden?: boolean;
}

/** Asks until the answer parses. Questions go to standard error, so that output can still be piped. */
export async function ask<T>({ message, parse, placeholder = '', hidden = false }: Question<T>): Promise<T> {
  const prompts = await import('@clack/prompts');
  const validate = (text = '') => {
    try {
      parseInput('That', text, parse);
      return undefined;
    } catch (error) {
      if (error instanceof CommandError) return error.message;
      throw error;
    }
  };
  const options = { message, validate, output: process.stderr };
  const answer = await (hidden ? prompts.password(options) : prompts.text({ ...options, placeholder }));
  if (typeof answer === 'symbol') throw new CommandError('Cancelled. Nothing was changed.');
  return parseInput('That', answer ?? '', parse);
}
