import { buffer } from 'node:stream/consumers';
import { npubEncode } from 'nostr-tools/nip19';
import { keyIn, listedKeys } from '../../access/parsed.ts';
import { decodeText } from '../../config/text.ts';
import { list, publicKey } from '../../config/values.ts';
import { parseAddress } from '../../nostr/address.ts';
import { Kind } from '../../nostr/kinds.ts';
import { type ClientOptions, ClientSettings, type Signer } from '../client-settings.ts';
import { CommunityView } from '../community-view.ts';
import { parseInput, readTextFile } from '../input.ts';
import { parseKeyList } from '../key-list.ts';
import { allMembers, describeSource, membersFrom } from '../members.ts';
import { RelaySet } from '../relay-set.ts';
import { CommandError, count, print, printJson, printNote } from '../terminal.ts';

export interface MemberOptions extends ClientOptions {
  file?: string;
  list?: string;
  force?: boolean;
  newList?: boolean;
  hex?: boolean;
}

interface Edit {
  relays: RelaySet;
  view: CommunityView;
  signer: Signer;
  keys: string[];
  /** The addresses of the member lists that the signer may change. */
  lists: [string, ...string[]];
}

const PROBLEMS_SHOWN = 20;

const nameOf = (address: string) => parseAddress(address)?.d ?? '';

async function keysInFile(path: string): Promise<string[]> {
  const text = path === '-' ? decodeText(await buffer(process.stdin)) : readTextFile('--file', path);
  const { keys, problems, skipped } = parseKeyList(text);
  if (problems.length > 0) {
    const shown = problems.slice(0, PROBLEMS_SHOWN).map((problem) => `--file: ${problem}.`);
    throw new CommandError(...shown, `Nothing was changed: the file has ${count(problems.length, 'problem')}.`);
  }
  if (keys.length === 0) throw new CommandError('--file has no public key in it. Save it as plain text, CSV or JSON.');
  if (skipped.length > 0) printNote(`--file: no key on ${skipped.join(', ')}.`);
  return keys;
}

async function keysGiven(args: string[], file: string | undefined): Promise<string[]> {
  const typed = parseInput('Keys:', args.join(' '), list(publicKey));
  if (typed.length === 0 && file === undefined) throw new CommandError('Give public keys (npub or hex), or --file.');
  return [...new Set([...typed, ...(file === undefined ? [] : await keysInFile(file))])];
}

function ownLists({ roster }: CommunityView, signer: Signer, name: string | undefined): Edit['lists'] {
  const own = roster.sources.filter(({ address }) => parseAddress(address)?.pubkey === signer.pubkey);
  const [first, ...others] = own
    .map(({ address }) => address)
    .filter((address) => name === undefined || name === nameOf(address) || name === address);
  if (first) return [first, ...others];
  if (roster.unreadable) throw new CommandError(`This community has no member list to change: ${roster.unreadable}.`);
  if (roster.sources.length === 0) {
    throw new CommandError('This community names no member list. `usher community create` gives it one.');
  }
  if (roster.sources.every(({ type }) => type === 'group')) {
    throw new CommandError("This community's members are those of a NIP-29 group. Change them in the group's client.");
  }
  throw new CommandError(
    own.length > 0
      ? 'The community has no member list of yours by that name. Its members come from:'
      : `Only its author can change a list, and you signed as ${npubEncode(signer.pubkey)}. Members come from:`,
    ...roster.sources.map((source) => `  ${describeSource(source)}`),
  );
}

async function edit(args: string[], options: MemberOptions, change: (edit: Edit) => Promise<void>): Promise<void> {
  const settings = new ClientSettings(options);
  const urls = settings.relays();
  const keys = await keysGiven(args, options.file);
  const signer = await settings.signer("the secret key of the member list's author");
  await RelaySet.use(urls, signer.secretKey, async (relays) => {
    const view = await CommunityView.read(relays, settings.community(signer));
    const lists = ownLists(view, signer, options.list);
    const isFound = lists.some((address) => relays.event(address));
    if (!options.force || !isFound) relays.requireEveryRelay('member list', isFound);
    await change({ relays, view, signer, keys, lists });
  });
}

export function addMembers(args: string[], options: MemberOptions): Promise<void> {
  return edit(args, options, async ({ relays, view, signer, keys, lists }) => {
    const [address] = lists;
    if (lists.length > 1) {
      throw new CommandError(`Choose a list with --list: ${lists.map((one) => `"${nameOf(one)}"`).join(', ')}.`);
    }
    const held = relays.event(address);
    if (!held && !options.newList) {
      throw new CommandError(
        `Nothing was changed: no relay has the list "${nameOf(address)}", and a new one would replace it everywhere.`,
        'Add the relay that has it with --relay. If there is no such list yet, add --new-list.',
      );
    }
    const added = keys.filter((key) => !held || !listedKeys(held).has(key));
    const tags = [...(held?.tags ?? [['d', nameOf(address)]]), ...added.map((key) => ['p', key])];
    // Sent again even so, for a relay that missed it the first time.
    if (held && added.length === 0) await relays.send(held);
    else await relays.publish({ kind: Kind.list, tags, content: held?.content ?? '' }, signer);

    const members = allMembers(view, view.roster.sources).length;
    if (options.json) return printJson({ added, members });
    const already = added.length < keys.length ? ` (${keys.length - added.length} on it already)` : '';
    print(`Added ${added.length} to "${nameOf(address)}"${already}. The community has ${count(members, 'member')}.`);
  });
}

export function removeMembers(args: string[], options: MemberOptions): Promise<void> {
  return edit(args, options, async ({ relays, view, signer, keys, lists }) => {
    const leaving = new Set(keys);
    const removed = new Set<string>();
    const found = lists.flatMap((address) => relays.event(address) ?? []);
    if (found.length === 0) {
      throw new CommandError('Nothing was changed: no relay has the list. Add the one that does with --relay.');
    }
    for (const held of found) {
      const listed = keys.filter((key) => listedKeys(held).has(key));
      const tags = held.tags.filter((tag) => tag[0] !== 'p' || !leaving.has(keyIn(tag) ?? ''));
      await (listed.length > 0 ? relays.publish({ ...held, tags }, signer) : relays.send(held));
      for (const key of listed) removed.add(key);
    }

    const staying = view.roster.sources.flatMap((source) =>
      (membersFrom(view, source) ?? [])
        .filter((key) => leaving.has(key))
        .map((key) => `${npubEncode(key)} is still a member, through the ${describeSource(source)}.`),
    );
    for (const source of view.roster.sources.filter((source) => !membersFrom(view, source))) {
      printNote(`The ${describeSource(source)} was not found, so whoever is on it stays on it.`);
    }
    if (leaving.has(view.community.pubkey)) staying.push("The community's own key is always a member.");
    const members = allMembers(view, view.roster.sources).length;
    const absent = removed.size < keys.length ? ` (${keys.length - removed.size} not listed)` : '';
    if (options.json) printJson({ removed: [...removed], members });
    else print(`Removed ${removed.size}${absent}. The community has ${count(members, 'member')}.`);
    if (staying.length > 0) throw new CommandError(...staying);
  });
}

export async function listMembers(options: MemberOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const community = settings.community();
  await RelaySet.use(settings.relays(), settings.readingKey(), async (relays) => {
    const view = await CommunityView.read(relays, community);
    const { sources, unreadable } = view.roster;
    if (unreadable) throw new CommandError(`This community's members cannot be read: ${unreadable}.`);
    if (sources.length === 0) throw new CommandError('This community names no member list.');
    const members = allMembers(view, sources);
    if (options.json) printJson(members.map((pubkey) => ({ pubkey, npub: npubEncode(pubkey) })));
    else print(members.map((pubkey) => (options.hex ? pubkey : npubEncode(pubkey))));
    const missing = sources.filter((source) => !membersFrom(view, source));
    if (missing.length === 0) return;
    throw new CommandError(...missing.map((source) => `Incomplete: the ${describeSource(source)} was not found.`));
  });
}
