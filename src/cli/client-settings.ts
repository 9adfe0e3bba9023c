import { getPublicKey } from 'nostr-tools/pure';
import { SettingsReader } from '../config/reader.ts';
import {
  httpUrl,
  list,
  onOrOff,
  openCommunity,
  type Parser,
  publicKey,
  relayUrl,
  secretKey,
} from '../config/values.ts';
import { relayUrlOf } from '../protocol/links.ts';
import { ask, canAsk, parseInput, readTextFile } from './input.ts';
import { CommandError } from './terminal.ts';

export interface ClientOptions {
  relay?: string;
  operator?: string;
  community?: string;
  keyFile?: string;
  json?: boolean;
}

export interface Signer {
  secretKey: Uint8Array;
  pubkey: string;
}

export function signerOf(key: Uint8Array): Signer {
  return { secretKey: key, pubkey: getPublicKey(key) };
}

/** What a client command is told by flags, else by settings. Each is read when asked for, so no other has to be right. */
export class ClientSettings {
  readonly #reader = new SettingsReader();
  /** The file may be a pipe, which can be read once. */
  #keyFileText: string | undefined;

  constructor(private readonly options: ClientOptions) {}

  /** With none named, `--operator` alone means that operator's built-in relay, unless `orBuiltIn` is false. */
  relays({ orBuiltIn = true } = {}): string[] {
    const { relay, operator } = this.options;
    const named = this.#read('--relay', relay, 'NOSTR_RELAYS', list(relayUrl)) ?? [];
    const usesBuiltIn =
      relay === undefined && (this.#setting('RELAY', onOrOff) ?? (orBuiltIn && operator && named.length === 0));
    const relays = usesBuiltIn ? [...new Set([relayUrlOf(this.requiredOperator()), ...named])] : named;
    if (relays.length === 0) throw new CommandError('Name a relay with --relay, or set NOSTR_RELAYS.');
    return relays;
  }

  operator(): string | undefined {
    return this.#read('--operator', this.options.operator, 'OPERATOR_URL', httpUrl);
  }

  requiredOperator(): string {
    const operator = this.operator();
    if (!operator) throw new CommandError("Give the operator's public URL with --operator, or set OPERATOR_URL.");
    return operator;
  }

  /** The community that the flag names, else the hosted one and those of the allow-list. */
  communities(): string[] {
    const { community } = this.options;
    if (community !== undefined) return [parseInput('--community', community, publicKey)];
    const [hosted, allowed = []] = [this.hosted(), this.#setting('AUTHORIZED_COMMUNITIES', list(publicKey))];
    return hosted ? [...new Set([hosted.pubkey, ...allowed])] : allowed;
  }

  /** The community that an operator with these settings hosts. */
  hosted(): Signer | undefined {
    const key = this.#setting('COMMUNITY_SECRET_KEY', secretKey, 'secret');
    return key && signerOf(key);
  }

  /** The one community that is named, else that of the signing key. */
  community(signer?: Signer): string {
    const named = this.communities();
    if (named.length === 1 && named[0]) return named[0];
    const own = (signer ?? this.givenSigner())?.pubkey;
    if (own && (named.length === 0 || named.includes(own))) return own;
    throw new CommandError("Say which community with --community and the community's public key.");
  }

  isOpen(community: string): boolean {
    const open = this.#setting('OPEN_COMMUNITIES', list(openCommunity(true))) ?? [];
    return open.includes('*') || open.includes(community);
  }

  /** For relays that ask who is reading. */
  readingKey(): Uint8Array | undefined {
    return this.givenSigner()?.secretKey ?? this.#setting('OPERATOR_SECRET_KEY', secretKey, 'secret');
  }

  /** The signing key, if there is one to be had without asking. */
  givenSigner(): Signer | undefined {
    const { keyFile } = this.options;
    if (keyFile !== undefined) {
      this.#keyFileText ??= readTextFile('--key-file', keyFile);
      return signerOf(parseInput('The text of --key-file', this.#keyFileText, secretKey));
    }
    const key = this.#setting('NOSTR_SECRET_KEY', secretKey, 'secret');
    return key ? signerOf(key) : this.hosted();
  }

  async signer(whose: string): Promise<Signer> {
    const given = this.givenSigner();
    if (given) return given;
    if (!canAsk()) throw new CommandError(`This is signed with ${whose}: set NOSTR_SECRET_KEY, or use --key-file.`);
    return signerOf(await ask({ message: `Sign with ${whose} (nsec or hex)`, parse: secretKey, hidden: true }));
  }

  #read<T>(flag: string, given: string | undefined, variable: string, parse: Parser<T>): T | undefined {
    return given === undefined ? this.#setting(variable, parse) : parseInput(flag, given, parse);
  }

  #setting<T>(variable: string, parse: Parser<T>, as: 'value' | 'secret' = 'value'): T | undefined {
    const value = this.#reader[as](variable, parse);
    this.#reader.finish();
    return value;
  }
}
