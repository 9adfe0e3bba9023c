import type { NostrEvent } from 'nostr-tools/core';
import { pino } from 'pino';
import { decideOnRecording } from '../../../src/access/recording.ts';
import { presentInvite } from '../../../src/calls/invites.ts';
import { itemsToRestore } from '../../../src/catalog/restoring.ts';
import { doorway } from '../../../src/community/doorway.ts';
import type { HostedCommunity } from '../../../src/community/hosted-community.ts';
import type { Inbox } from '../../../src/community/relay/inbox.ts';
import { loadSettings } from '../../../src/config/load.ts';
import { Operator } from '../../../src/operator/operator.ts';
import { Failure } from '../../../src/protocol/errors.ts';
import type { StoredItem } from '../../../src/state/state.ts';
import { gather } from '../../support/gather.ts';
import {
  CALL_GRACE,
  GROUP,
  KEY,
  type Key,
  nameOf,
  PEOPLE,
  type Person,
  REAPER_INTERVAL,
  type RoomName,
  SECOND_KEY,
  secretKeyOf,
} from '../cast.ts';
import type { Setting } from '../history.ts';
import type { Role } from '../oracle/facts.ts';
import type { MemberListing } from '../oracle/membership.ts';
import type { Outside, Way } from '../oracle/outside.ts';
import type { Recording } from '../oracle/recordings.ts';
import { type Aliases, addressOf, OPERATOR_URL } from './authors.ts';
import { clock } from './clock.ts';
import { dropConnections, type Relay } from './relay.ts';
import { MemoryState, Store } from './store.ts';

type Place = RoomName | Outside;

/** What a route has once it knows who has signed. `personOf` reads a key in its path. */
type Entered = ReturnType<ReturnType<typeof doorway>['enter']> & { personOf(key: Key): string };

/** The real operator, called as its routes call it. A request gives its result, or the code of its refusal. */
export class Usher {
  /** What it logged as errors, which in this world can only be its own faults. */
  readonly errors: string[] = [];
  readonly aliases: Aliases;
  private running: Operator[] = [];
  private readonly replicas: number;
  private readonly store = new Store();
  private readonly settings;

  constructor(
    relays: Relay[],
    { isOpenToAll, hosting, devices, servesGroups, replicas = 1 }: Partial<Setting> & { servesGroups?: boolean },
    private readonly trace?: (line: string) => void,
  ) {
    const hasNeighbours = devices && relays.length > 0;
    const env = {
      LIVEKIT_URL: 'ws://127.0.0.1:1',
      LIVEKIT_API_KEY: 'key',
      LIVEKIT_API_SECRET: 'a secret that only the simulation uses',
      [servesGroups ? 'NIP29_RELAYS' : 'NOSTR_RELAYS']: relays.map(({ url }) => url).join(),
      ...(hasNeighbours && { NIP29_RELAYS: GROUP.relayUrl }),
      AUTHORIZED_COMMUNITIES: [KEY.community, ...(hasNeighbours ? [KEY.neighbours] : [])].join(),
      OPEN_COMMUNITIES: isOpenToAll ? '*' : '',
      COMMUNITY_SECRET_KEY: hosting ? secretKeyOf('community').toString('hex') : '',
      RELAY: hosting === 'own relay' ? 'on' : 'off',
      ...(devices && { SMTP_URL: 'smtp://127.0.0.1:1', MAIL_FROM: 'usher@example.org' }),
      OPERATOR_URL,
      REAPER_INTERVAL: String(REAPER_INTERVAL),
      CALL_GRACE: String(CALL_GRACE),
    };
    this.aliases = devices === 'in rooms too' ? SECOND_KEY : {};
    this.replicas = replicas;
    this.settings = loadSettings(env, import.meta.dirname).settings;
  }

  get isRunning(): boolean {
    return this.running.length > 0;
  }

  /** "Any of them can answer any request." */
  private get operator(): Operator['parts'] {
    return this.running[Math.floor(Math.random() * this.running.length)].parts;
  }

  get community(): HostedCommunity {
    return this.operator.loaded.hosted;
  }

  async start(): Promise<void> {
    const write = (line: string) => {
      const { level, time, msg, ...fields } = JSON.parse(line);
      if (level >= 50) this.errors.push(line);
      this.trace?.(`${msg} ${fields.reason ?? ''}`);
    };
    const log = pino({ level: this.trace ? 'info' : 'error', base: undefined }, { write });
    const newOperator = () => new Operator(this.settings, new MemoryState(this.store, this.replicas > 1), log);
    this.running = Array.from({ length: this.replicas }, newOperator);
    // It waits for no timer, but may load modules, which takes real time.
    for (const operator of this.running) await operator.start();
  }

  async stop(how: 'stopped' | 'killed'): Promise<void> {
    if (how === 'stopped') await clock.until(Promise.all(this.running.map((operator) => operator.stop())));
    this.running = [];
    this.store.replicas.clear();
    dropConnections();
    clock.dropTimers();
  }

  backUp(): StoredItem[] {
    return [...this.store.records.values()];
  }

  /** While it is stopped. */
  restore(backup: StoredItem[]): void {
    this.store.records.clear();
    for (const record of itemsToRestore(backup, clock.seconds)) this.store.records.set(record.key, record);
  }

  /** Its HTTP routes, for a test that needs what they add. */
  async app() {
    const { buildApp } = await import('../../../src/operator/app.ts');
    return clock.until(buildApp(this.operator));
  }

  webhook(room: string): void {
    this.running[0]?.parts.reconciler.wake(room);
  }

  token(who: Key, room: Place, code?: string, name?: string) {
    const invite = code === undefined ? undefined : presentInvite(code);
    const question = { pubkey: KEY[who], room: this.referenceTo(room), invite, mustChoose: true };
    return this.answer(this.operator.admission.admit(question, name));
  }

  tokenThrough(who: Key, room: Outside, community: Way | undefined) {
    const question = { pubkey: KEY[who], room: this.referenceTo(room), community: KEY[community], mustChoose: true };
    return this.answer(this.operator.admission.admit(question));
  }

  waiting(room: RoomName): Key[] {
    return this.operator.calls.lobby.waiting(this.referenceTo(room).address).map(nameOf);
  }

  poll(ticket: string) {
    const { calls, admission } = this.operator;
    const neverHangsUp = new Promise(() => {});
    return this.answer(calls.lobby.wait(ticket, neverHangsUp).then((question) => admission.admit(question)));
  }

  leaveLobby(ticket: string) {
    return this.answer(this.operator.calls.lobby.leave(ticket));
  }

  show(who: Key, room: Place) {
    return this.answer(this.operator.directory.show(KEY[who], this.referenceTo(room)));
  }

  history(who: Key, room: Place) {
    return this.answer(
      gather(this.operator.history.list(KEY[who], this.referenceTo(room))).then((calls) => ({ calls })),
    );
  }

  hand(who: Key, room: Place, raised: boolean) {
    return this.answer(this.operator.calls.hands.set(KEY[who], this.referenceTo(room), raised));
  }

  async gate(token: string) {
    // A client takes longer to bring its token than one replica takes to hear from another.
    if (this.replicas > 1) await clock.until(this.operator.state.catchUp());
    const opening = { token, room: undefined, publish: undefined, resumes: false, onlyValidates: false };
    return this.answer(this.operator.gate.check(opening, { caller: undefined, room: undefined }));
  }

  moderate(by: Key, room: Place, { action, target, until, keep_invite, expect }) {
    const order = { action, target: KEY[target], until, keep_invite, expect };
    const request = { ...order, by: KEY[by], room: this.referenceTo(room) };
    return this.answer(this.operator.moderation.act(request));
  }

  invite(by: Key, room: Place, role: 'speaker' | 'listener', seconds: number, fromStart?: boolean) {
    return this.answer(this.operator.invites.create(KEY[by], this.referenceTo(room), role, seconds, fromStart));
  }

  revoke(by: Key, id: string) {
    return this.answer(this.operator.invites.revoke(KEY[by], id));
  }

  /** The role in which they may play a recording of the room, if any. No recorder runs here, so the rule itself is asked. */
  viewer(who: Key, room: RoomName, { wasPrivate, people, moderators }: Recording): Role | undefined {
    const keys = (names: Person[]) => names.map((name) => KEY[name]);
    const call = {
      communities: [KEY.community],
      private: wasPrivate,
      hosts: [],
      moderators: keys(moderators),
      people: keys(people),
    };
    const question = { pubkey: KEY[who], ...this.referenceTo(room), call };
    const access = decideOnRecording(this.operator.watched.catalog, question, clock.seconds);
    return access.outcome === 'allow' ? access.role : undefined;
  }

  /** A request to the hosted community, which comes in as its routes let it. */
  signed<T>(key: Key, request: (entered: Entered) => Promise<T>) {
    const { enter, readPerson } = doorway(this.operator);
    const personOf = (named: Key) => readPerson(KEY[named]);
    const ask = async () => request({ ...enter({ signer: { pubkey: KEY[key] } }), personOf });
    return this.answer(ask());
  }

  /** With a join link or a sign-in link. */
  join(key: Key, code: string) {
    const { signInLinks, invites, devices } = this.community;
    const link = signInLinks.find(code);
    const join = async () =>
      link ? signInLinks.use(link, KEY[key], undefined) : invites.join(devices.signedInAs(KEY[key]), code, undefined);
    return this.answer(join());
  }

  /** The hosted community's lists, which the built-in relay serves. */
  ownLists(): NostrEvent[] {
    const { events } = Reflect.get(this.community.members, 'parts');
    return events.ownLists().flatMap((address: string) => events.at(address) ?? []);
  }

  listing(): Partial<MemberListing> {
    const { members } = this.community;
    const listed = members.among(PEOPLE.filter((person) => person !== 'community').map((person) => KEY[person]));
    const names = (people: { pubkey: string }[]) => people.map(({ pubkey }) => nameOf(pubkey));
    return {
      members: names(listed),
      admins: names(listed.filter(({ admin }) => admin)),
      waiting: names(members.requests()),
    };
  }

  /** Hands an event to the built-in relay as a connection does, and gives the end of its OK. */
  offer(event: NostrEvent) {
    const inbox: Inbox = Reflect.get(this.operator.loaded.relay, 'connectionParts').inbox;
    return clock.until(inbox.take(event, { address: '127.0.0.1', keys: new Set(), turn: () => undefined }));
  }

  private referenceTo(room: Place): { address: string } {
    if (room === 'group') return { address: `${GROUP.relayUrl}'${GROUP.id}` };
    const isOutside = room === 'theirs' || room === 'joint';
    return { address: isOutside ? `30312:${KEY.community}:${room}` : addressOf(room, this.aliases) };
  }

  async answer<T>(request: Promise<T>): Promise<{ value?: T; refusal?: string; ticket?: string }> {
    try {
      return { value: await clock.until(request) };
    } catch (error) {
      if (error instanceof Failure) return { refusal: error.code, ticket: error.extra.ticket };
      throw error;
    }
  }
}
