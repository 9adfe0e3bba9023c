import { afterAll, afterEach, beforeAll } from 'vitest';
import { withExtraSettings } from '../../hosts/support/extra-settings.ts';
import { relayIsQuiet } from '../../support/barriers.ts';
import { type Key, newKey } from '../../support/keys.ts';
import type { Env } from '../../support/process.ts';
import { openSignal } from '../../support/signal.ts';
import type { Stack, StackOptions } from '../../support/stack.ts';
import { useStack } from '../../support/use-stack.ts';
import type { Group } from './group.ts';
import type { GroupRelay } from './group-relay.ts';
import { groupRequest, groupToken } from './requests.ts';

/** The operator's own key, OPERATOR_SECRET_KEY. */
export const operatorKey = newKey();
export const [bob, carol, stranger] = [newKey(), newKey(), newKey()];

interface SiteOptions extends Pick<StackOptions<never>, 'gate' | 'allowList' | 'livekit' | 'webhook'> {
  /** Whether the operator is given the relays' own keys. */
  relayKeys?: boolean;
  env?: Env;
}

/** An operator that serves group relays, and the requests that people make of it. */
export class Site<Relay extends GroupRelay> {
  relays: Relay[] = [];
  stack!: Stack;
  readonly hangUps: (() => unknown)[] = [];

  get relay() {
    return this.relays[0] as Relay;
  }

  ask(key: Key, group: Pick<Group, 'id' | 'relay'>) {
    return groupRequest(this.stack.operator.url, key, group);
  }

  /** The role that a token request gets, or the status of its refusal. */
  async seat(key: Key, group: Pick<Group, 'id' | 'relay'>) {
    const { status, body } = await this.ask(key, group);
    return body?.role ?? status;
  }

  moderate(by: Key, group: Group, action: string, identity?: string) {
    return groupRequest(this.stack.operator.url, by, group, { action, identity });
  }

  token(key: Key, group: Group) {
    return groupToken(this.stack.operator.url, key, group);
  }

  async signal(key: Key, group: Group) {
    const session = await openSignal(await this.token(key, group));
    this.hangUps.push(() => session.close());
    return session;
  }

  async join(key: Key, group: Group) {
    return this.joinWith(await this.token(key, group));
  }

  async joinWith(ticket: { url: string; token: string }) {
    const { joinCall } = await import('../../support/participant.ts');
    const participant = await joinCall(ticket);
    this.hangUps.push(() => participant.leave());
    return participant;
  }

  /** Resolves when the operator has no more to ask the relays. */
  async settled() {
    await Promise.all(this.relays.map((relay) => relayIsQuiet({ relay } as unknown as Stack)));
  }
}

/** One site for the enclosing suite. Its reaper sleeps unless `env` wakes it, so changes must be noticed live. */
export function useSite<Relay extends GroupRelay>(
  startRelays: () => Promise<Relay | Relay[]>,
  { relayKeys = false, env: own, ...options }: SiteOptions = {},
) {
  const site = new Site<Relay>();
  const env = withExtraSettings({ REAPER_INTERVAL: '3600', OPERATOR_SECRET_KEY: operatorKey.secretHex, ...own });
  beforeAll(async () => {
    site.relays = [await startRelays()].flat() as Relay[];
    env.NIP29_RELAYS = site.relays.map(({ publicUrl }) => publicUrl).join();
    if (relayKeys) env.NIP29_RELAY_KEYS = site.relays.map(({ key }) => key.secretHex).join();
  });
  site.stack = useStack({ gate: true, ...options, env });
  afterEach(() => Promise.allSettled(site.hangUps.splice(0).map((hangUp) => hangUp())));
  afterAll(() => Promise.all(site.relays.map((relay) => relay.stop())));
  return site;
}
