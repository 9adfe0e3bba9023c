import { KEY, type Key, nameOf } from './cast.ts';
import { GroupRelay } from './groups/relay.ts';
import { Violation } from './oracle/facts.ts';
import type { Membership } from './oracle/membership.ts';
import { NEIGHBOURS, type Outside, OutsideRules, type Way } from './oracle/outside.ts';
import type { Count, Trace } from './run.ts';
import { eventBy, OPERATOR_URL } from './world/authors.ts';
import { keyIn, LiveKitServer, type Session } from './world/livekit.ts';
import type { Relay } from './world/relay.ts';
import type { Usher } from './world/usher.ts';

interface Visit {
  room: Outside;
  key: Key;
  way: Way;
  session: Session;
}

function eventsNextDoor() {
  const members = NEIGHBOURS.map((key) => ['p', KEY[key]]);
  const room = (d: string, ...communities: Key[]) => [
    ['d', d],
    ['status', 'open'],
    ...communities.map((key) => ['h', KEY[key]]),
  ];
  const list = `30000:${KEY.neighbours}:members`;
  return [
    eventBy(KEY.neighbours, 10222, [
      ['livekit', OPERATOR_URL],
      ['content', 'Meet'],
      ['k', '30312'],
      ['a', list],
    ]),
    eventBy(KEY.neighbours, 30000, [['d', 'members'], ...members]),
    eventBy(KEY.community, 30312, room('theirs', 'neighbours')),
    eventBy(KEY.community, 30312, room('joint', 'community', 'neighbours')),
  ];
}

/** Plays the steps in the rooms of a second community and of a group, which list some of the hosted community's keys. */
export class Neighbours {
  private readonly rules: OutsideRules;
  private visits: Visit[] = [];

  constructor(
    private readonly usher: Usher,
    relays: Relay[],
    membership: Membership,
    count: Count,
    private readonly trace?: Trace,
  ) {
    this.rules = new OutsideRules(membership, count);
    for (const relay of relays) relay.fixtures.push(...eventsNextDoor());
    const groupRelay = new GroupRelay(5);
    // OPEN_COMMUNITIES would open a public one to anyone.
    Object.assign(groupRelay.group, { isPrivate: true, members: NEIGHBOURS, admins: { neighbours: 'admin' } });
    groupRelay.create();
  }

  async visit(room: Outside, key: Key, through: Way): Promise<void> {
    const way = room === 'joint' ? through : 'neighbours';
    const { value, refusal } = await this.usher.tokenThrough(key, room, room === 'group' ? undefined : way);
    this.trace?.(`from ${key}: ${refusal ?? `token as ${value.role}`}`);
    // In a group each token has an identity of its own, which begins with the key.
    this.rules.onToken(
      room,
      key,
      way,
      value && { identity: nameOf(keyIn(value.token).slice(0, 64)), role: value.role },
    );
    if (refusal) return;
    const gate = await this.usher.gate(value.token);
    if (gate.refusal) throw new Violation(`the gate kept ${key} out of ${room} with ${gate.refusal}`);
    const others = this.visits.filter((visit) => visit.room !== room || visit.key !== key);
    this.visits = [...others, { room, key, way, session: LiveKitServer.current.connect(value.token) }];
  }

  async ban(room: Outside, key: Key, action: 'ban' | 'unban'): Promise<void> {
    const { refusal } = await this.usher.moderate('community', room, { action, target: key });
    this.trace?.(`${key}: ${refusal ?? 'accepted'}`);
    this.rules.onBan(room, key, action === 'ban', refusal);
  }

  onLiveKitRestart(): void {
    this.visits = [];
  }

  check(): void {
    const sessions = [...LiveKitServer.current.rooms.values()].flatMap((room) => room.sessions);
    const isIn = ({ session }: Visit) => sessions.includes(session);
    for (const visit of this.visits) this.rules.checkSeat(visit.room, visit.key, visit.way, isIn(visit));
    this.visits = this.visits.filter(isIn);
  }
}
