import { npubEncode } from 'nostr-tools/nip19';
import { caught } from '../async/caught.ts';
import { Slots } from '../async/slots.ts';
import { InvalidValue, list, publicKey, relayUrl } from '../config/values.ts';
import { lookUpNip05, PersonNotFound, parsePerson } from '../protocol/people.ts';
import { INVITE_INSTEAD, keyListIn } from './file-of-keys.ts';
import { parseFollowPack, readFollowPack } from './follow-pack.ts';
import { isLoopback } from './hosts.ts';
import { parseInput, readFileOption } from './input.ts';
import type { Mention } from './key-list.ts';
import { RelaySet } from './relay-set.ts';
import { CommandError, count, printNote } from './terminal.ts';

export interface PeopleOptions {
  file?: string;
  packRelay?: string;
}

const PROBLEMS_SHOWN = 20;
const LOOKUPS_AT_ONCE = 8;
const UNCLEAR_NAMES = '--file: no names were read. Put the heading "Name" over their column, and add the file again.';
const UNREADABLE_NAMES =
  '--file: names with letters that cannot be read were left out. Save it as "CSV UTF-8", and add it again.';

function mention(text: string): Mention {
  const pack = parseFollowPack(text);
  const found = pack ? { pack } : parsePerson(text);
  if (found) return found;
  if (/^(?:nostr:)?npub1|^[\da-f]{20,}$/i.test(text)) return { pubkey: publicKey(text) };
  throw new InvalidValue('must be a public key (npub or hex), a NIP-05 address, a profile link or a follow pack');
}

async function readList(bytes: Uint8Array) {
  const { mentions, problems, skipped, hasUnclearNames } = await keyListIn(bytes);
  if (problems.length > 0) {
    const shown = problems.slice(0, PROBLEMS_SHOWN).map((problem) => `--file: ${problem}.`);
    throw new CommandError(...shown, `Nothing was changed: the file has ${count(problems.length, 'problem')}.`);
  }
  if (mentions.length > 0 && skipped.length > 0) printNote(`--file: no key on ${skipped.join(', ')}.`);
  return { mentions, hasUnclearNames };
}

/** The people that a command was given, and where each was named, so that it can say which places did nothing. */
export class NamedPeople {
  /** By key: the first name that the file gives. */
  readonly names = new Map<string, string>();
  /** For a community that keeps names: why some in the file were not read. */
  readonly notesOnNames = new Set<string>();
  /** By key: its line in the file, or nothing if it was an argument or in a pack. */
  private readonly places = new Map<string, string | undefined>();
  private readonly typed = new Set<string>();
  private readonly lookups = new Slots(LOOKUPS_AT_ONCE);

  private constructor(
    private readonly urls: string[],
    private readonly secretKey: Uint8Array | undefined,
  ) {}

  /** Follow packs are sought on `urls`, to which `secretKey` says who is asking. */
  static async read(args: string[], { file, packRelay = '' }: PeopleOptions, urls: string[], secretKey?: Uint8Array) {
    const people = new NamedPeople(
      [...new Set([...urls, ...parseInput('--pack-relay', packRelay, list(relayUrl))])],
      secretKey,
    );
    await people.addTyped('Keys:', args.join(' '));
    if (file !== undefined) await people.addFile(file);
    if (people.keys.length === 0) throw new CommandError('Give public keys (npub or hex), or --file.');
    return people;
  }

  static async keysOfFlag(flag: string, text: string, urls: string[], secretKey: Uint8Array): Promise<string[]> {
    const people = new NamedPeople(urls, secretKey);
    await people.addTyped(flag, text);
    return people.keys;
  }

  get keys(): string[] {
    return [...this.places.keys()];
  }

  /** Names those who were given one by one and are not among the changed. */
  noteUnchanged(changed: string[], reason: string): void {
    const isChanged = new Set(changed);
    const unchanged = [...this.places].filter(([key]) => !isChanged.has(key));
    const lines = new Set(unchanged.flatMap(([, place]) => place ?? []));
    printNote(...unchanged.flatMap(([key]) => (this.typed.has(key) ? `${npubEncode(key)} is ${reason}.` : [])));
    if (lines.size > 0) printNote(`--file: ${reason}: ${[...lines].join(', ')}.`);
  }

  /** Someone typed each of these, so one that names nobody stops the command. */
  private async addTyped(name: string, text: string): Promise<void> {
    const mentions = parseInput(name, text, list(mention));
    const found = await Promise.all(mentions.map((one) => this.resolve(one)));
    const missing = found.filter((keys) => keys instanceof PersonNotFound);
    if (missing.length > 0) throw new CommandError(...missing.map(({ message }) => message), 'Nothing was changed.');
    for (const [index, one] of mentions.entries()) {
      for (const key of Array.isArray(found[index]) ? found[index] : []) {
        this.places.set(key, undefined);
        if (!('pack' in one)) this.typed.add(key);
      }
    }
  }

  /** An address in a file may be just for e-mail, so it is named and passed over. */
  private async addFile(path: string): Promise<void> {
    const bytes = await readFileOption(path);
    const { mentions, hasUnclearNames } = await readList(bytes);
    if (hasUnclearNames) this.notesOnNames.add(UNCLEAR_NAMES);
    const found = await Promise.all(mentions.map(async (one) => ({ ...one, keys: await this.resolve(one) })));
    const repeats = new Set<string>();
    const useful = new Set<string>();
    for (const { place, keys, name, ...one } of found) {
      if (keys instanceof PersonNotFound) {
        printNote(`--file: ${place} is skipped. ${keys.message}`);
        continue;
      }
      if (name?.includes('\ufffd')) this.notesOnNames.add(UNREADABLE_NAMES);
      else for (const key of keys) if (name && !this.names.has(key)) this.names.set(key, name);
      const fresh = keys.filter((key) => !this.places.has(key));
      for (const key of fresh) this.places.set(key, 'pack' in one ? undefined : place);
      (fresh.length > 0 ? useful : repeats).add(place);
    }
    if (found.length === 0)
      throw new CommandError('--file has no public key in it. Save it as plain text, CSV or JSON.');
    if (repeats.size + useful.size === 0) {
      throw new CommandError(
        '--file has addresses, but looking them up as Nostr ones (NIP-05) gave no key.',
        INVITE_INSTEAD,
      );
    }
    const idle = [...repeats].filter((place) => !useful.has(place));
    if (idle.length > 0) printNote(`--file: named earlier too: ${idle.join(', ')}.`);
  }

  private async resolve(one: Mention): Promise<string[] | PersonNotFound> {
    if ('pubkey' in one) return [one.pubkey];
    if ('nip05' in one) return this.lookups.run(() => this.lookUp(one.nip05));
    // On connections of its own: the member list must not be sent to a relay that only has the pack.
    const pack = await RelaySet.use(this.urls, this.secretKey, (relays) => readFollowPack(relays, one.pack));
    if (!pack?.keys.length) {
      const problem = pack ? 'names nobody' : 'was not found. Name a relay that has it with --pack-relay';
      throw new CommandError(`Nothing was changed: the follow pack ${one.pack.address} ${problem}.`);
    }
    printNote(`The follow pack "${pack.title}" has ${count(pack.keys.length, 'key')}.`);
    return pack.keys;
  }

  private async lookUp(address: string): Promise<string[] | PersonNotFound> {
    const key = await caught(lookUpNip05(address, { allowLoopback: this.urls.some(isLoopback) }), PersonNotFound);
    if (key instanceof PersonNotFound) return key;
    printNote(`${address} is ${npubEncode(key)}.`);
    return [key];
  }
}
