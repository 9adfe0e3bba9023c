import { type Caddy, startGate } from './caddy.ts';
import { type AnyRelay, Community, type MeetingRoom } from './community.ts';
import type { RoomOptions } from './events.ts';
import { outcome } from './http.ts';
import { type Key, newKey, newKeys } from './keys.ts';
import { type LiveKit, type LiveKitOptions, startLiveKit } from './livekit.ts';
import { createOperator, type Operator } from './operator.ts';
import { freePort } from './ports.ts';
import type { Env } from './process.ts';
import { type MemoryRelay, startMemoryRelay } from './relay/relay.ts';
import { openSignal, type SignalOptions } from './signal.ts';
import { until } from './wait.ts';

export interface StackOptions<R extends AnyRelay> {
  /** A started relay, which the stack then owns. By default, a new in-memory one. */
  relay?: R;
  /** The operator's settings, over the stack's own. */
  env?: Env;
  livekit?: LiveKitOptions;
  /** Whether LiveKit sends webhooks to the operator. On by default. */
  webhook?: boolean;
  /** Puts Caddy and the gate between clients and LiveKit. */
  gate?: boolean;
  /** How many communities AUTHORIZED_COMMUNITIES names, for `addCommunity` to use up. 0 leaves it empty. */
  allowList?: number;
  room?: RoomOptions;
  /** False leaves the operator for the test to start. */
  start?: boolean;
}

/** LiveKit, a relay and the operator, with a community whose members are Alice, Bob and Carol, and Alice's room. */
export class Stack<R extends AnyRelay = MemoryRelay> {
  readonly alice = newKey();
  readonly bob = newKey();
  readonly carol = newKey();
  readonly stranger = newKey();
  community!: Community;
  room!: MeetingRoom;
  private readonly hangUps: (() => unknown)[] = [];

  constructor(
    readonly livekit: LiveKit,
    readonly relay: R,
    readonly operator: Operator,
    readonly gate: Caddy | undefined,
    /** Keys on the allow-list that have published nothing yet. */
    readonly spareKeys: Key[],
  ) {}

  /** Publishes a definition, a list and a room by the first member. */
  async addCommunity(members = [this.alice, this.bob, this.carol], roomOptions?: RoomOptions) {
    const key = this.operator.env.AUTHORIZED_COMMUNITIES ? this.spareKeys.shift() : newKey();
    if (!key) throw new Error('The allow-list is used up: raise the allowList option');
    const community = new Community(key, this.relay, this.operator.env.OPERATOR_URL ?? this.operator.url);
    await community.setMembers(members);
    await community.define();
    return { community, room: await community.addRoom(members[0] ?? key, roomOptions) };
  }

  /** POST /token as edufeed sends it. */
  ask(key: Key, room = this.room, extra: object = {}) {
    return this.operator.token(key, { ...room.request, ...extra });
  }

  /** The outcome of `ask`: "200", "403 not_a_member". */
  async outcome(key: Key, room = this.room) {
    return outcome(await this.ask(key, room));
  }

  /** The token answer. It asks again for a while, since the operator may not yet have heard of a change. */
  admit(key: Key, room = this.room) {
    return until('a token', async () => {
      const answer = await this.ask(key, room);
      if (answer.status !== 200) throw new Error(`${answer.status} ${answer.text}`);
      return answer.body as { token: string; url: string; role: string; expires_at: number };
    });
  }

  /** Gets a token and joins with real media. */
  async join(key: Key, room = this.room) {
    const { joinCall } = await import('./participant.ts');
    const participant = await joinCall(await this.admit(key, room));
    this.hangUps.push(() => participant.leave());
    return participant;
  }

  /** Gets a token, opens a signal-only session, and waits for LiveKit to list it, which is after it answers. */
  async signal(key: Key, room = this.room, options?: SignalOptions) {
    const session = await openSignal(await this.admit(key, room), options);
    this.hangUps.push(() => session.close());
    const isListed = async () =>
      (await this.livekit.api.listParticipants(session.join.room.name)).some(
        (one) => one.identity === session.identity,
      );
    await until('LiveKit to list the session', async () => !session.connected || (await isListed()));
    return session;
  }

  /** Ends every session made by `join` and `signal`. */
  async hangUp() {
    await Promise.allSettled(this.hangUps.splice(0).map((hangUp) => hangUp()));
  }

  async stop() {
    await this.hangUp();
    await this.operator.kill();
    await Promise.all([this.gate?.kill(), this.livekit.kill(), this.relay.stop()]);
  }
}

/** Resolves once the operator is ready and LiveKit has the room. */
export async function startStack<R extends AnyRelay = MemoryRelay>(options: StackOptions<R> = {}) {
  const { webhook = true, allowList = 1, start = true } = options;
  const operatorPort = await freePort();
  const webhookUrls = webhook ? [`http://127.0.0.1:${operatorPort}/webhook`] : undefined;
  const livekit = await startLiveKit({ webhookUrls, ...options.livekit });
  const relay = options.relay ?? ((await startMemoryRelay()) as AnyRelay as R);
  const gate = options.gate ? await startGate({ operatorPort, livekitPort: livekit.port }) : undefined;
  const keys = newKeys(allowList);
  const env = {
    ...livekit.env,
    LIVEKIT_CLIENT_URL: gate?.wsUrl,
    NOSTR_RELAYS: relay.url,
    AUTHORIZED_COMMUNITIES: keys.map(({ pubkey }) => pubkey).join(','),
    // Tests poll for tokens far faster than a person asks.
    RATE_LIMIT_KEY: '0',
    RATE_LIMIT_IP: '0',
    ...options.env,
  };
  const stack = new Stack(livekit, relay, await createOperator(env, operatorPort), gate, keys);
  try {
    Object.assign(stack, await stack.addCommunity(undefined, options.room));
    if (start) {
      await stack.operator.start();
      await stack.operator.waitUntilReady();
      await livekit.waitForRoom(stack.room.address);
    }
    return stack;
  } catch (cause) {
    await stack.stop();
    throw new Error(`The stack did not come up. The operator wrote:\n${stack.operator.output}`, { cause });
  }
}
