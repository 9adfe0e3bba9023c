import { npubEncode } from 'nostr-tools/nip19';
import { caught } from '../async/caught.ts';
import type { UsherClient } from '../protocol/client.ts';
import { hasCode, UsherError } from '../protocol/client-error.ts';
import { MAX_MEMBERS_AT_ONCE } from '../protocol/schemas.ts';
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
    const owners = await this.ownersOf(keys);
    const absent = keys.filter((key) => !owners.has(key));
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
    const owners = await this.ownersOf([...people.keys, signer.pubkey]);
    const personOf = (key: string) => owners.get(key)?.pubkey ?? key;
    const isSigner = (person: string) => Number(person === personOf(signer.pubkey));
    // An admin who leaves can remove nobody afterwards.
    const keys = [...new Set(people.keys.map(personOf))].sort((one, other) => isSigner(one) - isSigner(other));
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
    for (const key of people.keys.filter((key) => personOf(key) !== key)) {
      const whose = owners.get(key)?.name ?? npubEncode(personOf(key));
      printNote(`${npubEncode(key)} is a device of ${JSON.stringify(whose)}, who is removed on all their devices.`);
    }
    people.noteUnchanged([...owners.keys()], 'not on the list');
    printNote(...notesOnWaysBack([...ways.values()].flat(), revokeLinks));
    if (erase) printNote('Their names and addresses are erased, but not from sound, pictures or earlier backups.');
    const members = this.list.members.length - removed.length;
    if (options.json) return printJson({ removed, members });
    print(`Removed ${removed.length}. The community has ${count(members, 'member')}.`);
  }

  /** By key, for those that are a member's: their first, or any other device that they have or had. */
  async ownersOf(keys: string[]): Promise<Map<string, Member>> {
    const persons = new Map(keys.map((key) => [key, key]));
    const others = keys.filter((key) => !this.byKey.has(key));
    for (let at = 0; at < others.length; at += MAX_MEMBERS_AT_ONCE) {
      const answer = await patiently(() => this.client.lookUpMembers(others.slice(at, at + MAX_MEMBERS_AT_ONCE)));
      // An operator that cannot look keys up has no devices either.
      if (hasCode(answer, 'not_found')) break;
      if (answer instanceof UsherError) throw new CommandError(answer.message, 'Nothing was changed.');
      for (const { pubkey, person = pubkey } of answer.members) persons.set(pubkey, person);
    }
    return new Map(
      [...persons].flatMap(([key, person]) => {
        const member = this.byKey.get(person);
        return member ? [[key, member] as const] : [];
      }),
    );
  }

  /** Each by a key that still signs in. A list gets added elsewhere, where a withdrawn key would let a stolen phone in. */
  listed(): Pick<Member, 'pubkey' | 'name' | 'admin'>[] {
    return this.list.members.flatMap(({ pubkey, name, admin, devices = [{ pubkey }] }) => {
      const device = devices.find((one) => one.pubkey === pubkey) ?? devices.at(-1);
      if (device) return { pubkey: device.pubkey, name, admin };
      printNote(`Left out, with no device that signs in: ${npubEncode(pubkey)}${name ? ` "${name}"` : ''}`);
      return [];
    });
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

/** Waits out the rate limit, and gives any other refusal. */
async function patiently<Answer>(ask: () => Promise<Answer>, progress = ''): Promise<Answer | UsherError> {
  for (;;) {
    const answer = await caught(ask(), UsherError);
    if (!(answer instanceof UsherError) || answer.code !== 'rate_limited' || !answer.retryAfter) return answer;
    printNote(`${progress}The operator asks for a pause of ${answer.retryAfter} s.`);
    await sleep(answer.retryAfter * 1000);
  }
}

/** Stops at the first refusal. */
async function changeEach(keys: string[], change: (key: string) => Promise<undefined>): Promise<void> {
  for (const [done, key] of keys.entries()) {
    const error = await patiently(() => change(key), `${done} of ${keys.length} are done. `);
    if (error)
      throw new CommandError(`${npubEncode(key)}: ${error.message}`, `${done} of ${keys.length} were changed.`);
  }
}
