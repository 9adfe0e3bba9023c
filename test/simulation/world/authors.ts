import type { NostrEvent } from 'nostr-tools/core';
import { getEventHash } from 'nostr-tools/pure';
import { AUTHOR, KEY, type Key, type ListName, type Person, type RoomName } from '../cast.ts';
import type { Address, Definition, Deletion, Fact, List, Room } from '../oracle/facts.ts';
import { clock } from './clock.ts';
import type { Published } from './relay.ts';

export const OPERATOR_URL = 'http://127.0.0.1:1';

type Content = Definition | List | Room;

/** The keys by which people sign rooms and are named in them, where those are not their first. */
export type Aliases = Partial<Record<Person, Key>>;

export function addressOf(name: Address, aliases: Aliases = {}): string {
  if (name === 'definition') return `10222:${KEY.community}:`;
  return name in AUTHOR
    ? `30312:${KEY[aliases[AUTHOR[name]] ?? AUTHOR[name]]}:${name}`
    : `30000:${KEY.community}:${name}`;
}

/** Signatures are not simulated. */
export function eventBy(pubkey: string, kind: number, tags: string[][]): NostrEvent {
  const unsigned = { kind, tags, content: '', created_at: clock.seconds, pubkey };
  const id = getEventHash(unsigned);
  return { ...unsigned, id, sig: id + id };
}

function tagsOf(name: Address, content: Content, aliases: Aliases): string[][] {
  if (content.kind === 'list') return [['d', name], ...content.members.map((person) => ['p', KEY[person]])];
  if (content.kind === 'room') {
    return [
      ['d', name],
      ['h', KEY.community],
      ['status', content.status],
      ...(content.isStage ? [['mode', 'stage']] : []),
      ...(content.otherTags ?? []),
      ...(content.expiresAt ? [['expiration', String(content.expiresAt)]] : []),
      ...Object.entries(content.tags).map(([person, tag]) => [
        'p',
        KEY[aliases[person] ?? person],
        ...(tag === 'named' ? [] : ['', tag]),
      ]),
    ];
  }
  const lists = content.lists.map((list) => ['a', addressOf(list)]);
  const restriction = {
    lists,
    elsewhere: [['content', 'Chat'], ['k', '9'], ...lists],
    unknown: [['role', 'admin', 'staff']],
  };
  const operator = content.namesUs ? OPERATOR_URL : 'http://127.0.0.1:2';
  return [['livekit', operator], ['content', 'Meet'], ['k', '30312'], ...restriction[content.restriction]];
}

/** The people who write events. Each edit starts from their own last version, wherever that has got to. */
export class Authors {
  private readonly drafts: { definition: Definition } & Record<ListName, List> & Record<RoomName, Room>;
  private readonly lastIds = new Map<Address, string>();

  constructor(
    lists: ListName[],
    private readonly aliases: Aliases = {},
  ) {
    this.drafts = {
      definition: { kind: 'definition', lists, restriction: 'lists', namesUs: true },
      main: { kind: 'list', members: ['ann', 'bob', 'cat'] },
      extra: { kind: 'list', members: ['ann', 'cat', 'dan'] },
      spare: { kind: 'list', members: ['ann'] },
      weekly: { kind: 'room', status: 'open', isStage: false, tags: {} },
      hall: { kind: 'room', status: 'open', isStage: true, tags: { cat: 'moderator' } },
    };
  }

  edit<Name extends Address>(name: Name, change: (draft: Authors['drafts'][Name]) => object = () => ({})): Published {
    const content = { ...this.drafts[name], ...change(this.drafts[name]) };
    this.drafts[name] = content;
    const published = this.write(
      name,
      Number(addressOf(name).split(':')[0]),
      tagsOf(name, content, this.aliases),
      content,
    );
    this.lastIds.set(name, published.event.id);
    return published;
  }

  delete(name: Address, by: 'e' | 'a'): Published {
    const target = by === 'e' ? this.lastIds.get(name) : undefined;
    return this.write(name, 5, [target ? ['e', target] : ['a', addressOf(name, this.aliases)]], {
      kind: 'deletion',
      target,
    });
  }

  private write(address: Address, kind: number, tags: string[][], content: Content | Deletion): Published {
    const event = eventBy(addressOf(address, this.aliases).split(':')[1], kind, tags);
    const fact: Fact = { ...content, id: event.id, address, at: clock.seconds };
    return { event, fact };
  }
}
