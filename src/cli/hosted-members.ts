import { npubEncode } from 'nostr-tools/nip19';
import { caught } from '../async/caught.ts';
import type { UsherClient } from '../protocol/client.ts';
import { hasCode, UsherError } from '../protocol/client-error.ts';
import { sleep } from '../protocol/time.ts';
import type { Member, MemberList, WayBack } from '../protocol/types.ts';
import type { Signer } from './client-settings.ts';
import { describeRoomMove } from './members.ts';
import type { NamedPeople } from './named-people.ts';
import { CommandError, count, print, printJson, printNote } from './terminal.ts';
import { notesOnWaysBack, type RemovalFlags, readWaysBack } from './ways-back.ts';

interface Options extends RemovalFlags {
  json?: boolean;
  list?: string;
}

/** `member add` and `remove` for a hosted community, whose operator keeps the lists and signs them. */
export class HostedMembers {
  private readonly byKey: Map<string, Member>;

  constructor(
    private readonly client: UsherClient,
    readonly list: MemberList,
  ) {
    this.byKey = new Map(list.members.map((member) => [member.pubkey, member]));
  }

  async add(people: NamedPeople, signer: Signer, options: Options): Promise<void> {
    requireUsable(people, signer, options);
    const keys = people.keys.filter((key) => key !== this.list.community);
    const absent = keys.filter((key) => !this.byKey.has(key));
    const added = await this.setEach(absent, people, 'not_member');
    // A name that someone has already is their own choice, or an admin's.
    const nameless = keys.filter((key) => this.byKey.get(key)?.name === null && people.names.has(key));
    const named = await this.setEach(nameless, people, 'member');
    printNote(...people.notesOnNames);
    if (named.length > 0) printNote(`--file: ${count(named.length, 'member')} had no name, and got the file's.`);
    people.noteUnchanged(added, 'on the list already');
    const members = this.list.members.length + absent.length;
    if (options.json) return printJson({ added, members });
    print(`Added ${added.length}. The community has ${count(members, 'member')}.`);
  }

  async remove(people: NamedPeople, signer: Signer, options: Options): Promise<void> {
    requireUsable(people, signer, options);
    // An admin who leaves can remove nobody afterwards.
    const keys = people.keys.toSorted((one, other) => Number(one === signer.pubkey) - Number(other === signer.pubkey));
    const { revokeLinks = false, erase } = options;
    const ways = new Map<string, WayBack[]>();
    await changeEach(keys, async (pubkey) => {
      // Kept across a pause, or reading again could use up what the pause has earned.
      const links = ways.get(pubkey) ?? (await readWaysBack(this.client, pubkey, options));
      ways.set(pubkey, links);
      await this.client.removeMember(pubkey, { erase, revoke: revokeLinks ? links.map(({ id }) => id) : [] });
      const { admin, rooms = [] } = this.byKey.get(pubkey) ?? {};
      if (admin) printNote(`${npubEncode(pubkey)} was an admin.`);
      printNote(...rooms.map(({ title }) => describeRoomMove(title, pubkey, 'goes')));
    });
    const removed = keys.filter((key) => this.byKey.has(key));
    people.noteUnchanged(removed, 'not on the list');
    printNote(...notesOnWaysBack([...ways.values()].flat(), revokeLinks));
    if (erase) printNote('Their names and addresses are erased, but not from sound, pictures or earlier backups.');
    const members = this.list.members.length - removed.length;
    if (options.json) return printJson({ removed, members });
    print(`Removed ${removed.length}. The community has ${count(members, 'member')}.`);
  }

  /** Gives those who were changed. The list was read before any pause, and others may have changed it since. */
  private async setEach(keys: string[], { names }: NamedPeople, expect: 'member' | 'not_member'): Promise<string[]> {
    const changed: string[] = [];
    await changeEach(keys, async (pubkey) => {
      try {
        await this.client.setMember({ pubkey, name: names.get(pubkey), expect });
        changed.push(pubkey);
      } catch (error) {
        if (!hasCode(error, 'conflict')) throw error;
      }
    });
    return changed;
  }
}

function requireUsable({ keys }: NamedPeople, { secretKey }: Signer, { list }: Options): void {
  if (list !== undefined)
    throw new CommandError("Leave out --list: the operator chooses among a hosted community's lists.");
  // A secret key in hex looks just like a public one.
  if (keys.includes(Buffer.from(secretKey).toString('hex'))) {
    throw new CommandError('Nothing was changed: one of the keys given is your own secret key. Use your npub.');
  }
}

/** Waits out the rate limit, and stops at any other refusal. */
async function changeEach(keys: string[], change: (key: string) => Promise<undefined>): Promise<void> {
  for (const [done, key] of keys.entries()) {
    const attempt = () => caught(change(key), UsherError);
    for (let error = await attempt(); error; error = await attempt()) {
      if (error.code !== 'rate_limited' || !error.retryAfter) {
        throw new CommandError(`${npubEncode(key)}: ${error.message}`, `${done} of ${keys.length} were changed.`);
      }
      printNote(`${done} of ${keys.length} are done. The operator asks for a pause of ${error.retryAfter} s.`);
      await sleep(error.retryAfter * 1000);
    }
  }
}
