import type { History } from '../plots.ts';
import { type Count, NEXT_SWEEP, PROMPTLY, playAll, Run, type Seen, type Trace } from '../run.ts';
import { clock } from '../world/clock.ts';
import { Usher } from '../world/usher.ts';
import type { GroupSetting, GroupStep } from './history.ts';
import { GroupOracle } from './oracle.ts';
import { GroupRelay } from './relay.ts';

/** Plays the steps of a NIP-29 group and its call. */
class GroupRun extends Run<'group', GroupStep> {
  protected readonly usher: Usher;
  protected readonly oracle: GroupOracle;
  private readonly relay: GroupRelay;

  constructor({ isOpenToAll, pace, latencyMs, replicas }: GroupSetting, count: Count = () => {}, trace?: Trace) {
    super(pace, count, trace);
    this.relay = new GroupRelay(latencyMs);
    this.usher = new Usher([this.relay], { isOpenToAll, replicas, servesGroups: true }, trace);
    this.oracle = new GroupOracle(isOpenToAll, count);
  }

  protected check(seen: Seen<'group'>): void {
    if (this.relay.state === 'up') this.oracle.learn(this.relay.group);
    this.oracle.check(seen);
  }

  protected async perform(step: GroupStep): Promise<number | undefined> {
    const { relay } = this;
    const isPushed = 'how' in step && step.how === 'pushed';
    switch (step.kind) {
      case 'create':
        relay.create();
        return PROMPTLY;
      case 'edit':
        relay.edit({ hasCalls: step.hasCalls, isPrivate: step.isPrivate }, isPushed);
        break;
      case 'place':
        relay.place(step.who, step.as, isPushed);
        break;
      case 'delete':
      case 'vanish':
        relay.end(step.kind === 'delete' ? 'deleted' : 'vanished', isPushed);
        // The operator cannot subscribe to the actions of a group that it may not read.
        if (relay.group.isWithheld) return NEXT_SWEEP;
        break;
      case 'withhold':
        relay.withhold(step.isWithheld);
        break;
      case 'relay':
        return this.setRelay(relay, step.state);
      case 'join':
      case 'ask':
      case 'moderate':
        if (this.usher.isRunning) await this.request(step);
        return;
      default:
        return this.performCommon(step);
    }
    return isPushed ? PROMPTLY : NEXT_SWEEP;
  }

  private async request(step: Extract<GroupStep, { kind: 'join' | 'ask' | 'moderate' }>): Promise<void> {
    const { usher, oracle } = this;
    const now = clock.seconds;
    if (step.kind === 'moderate') {
      const { refusal } = await usher.moderate(step.by, 'group', step);
      this.trace?.(refusal ?? 'accepted');
      return oracle.onOrder(step.by, step, refusal, now);
    }
    const { value, refusal } = await usher.token(step.who, 'group');
    this.trace?.(refusal ?? `token as ${value.role}`);
    const ticket = oracle.onToken(step.who, { role: value?.role, refusal }, now);
    if (!refusal) await this.receive({ ...ticket, jwt: value.token }, step.kind === 'join');
  }
}

export function runGroupHistory(
  { seed, setting, steps }: History<GroupSetting, GroupStep>,
  count?: Count,
  trace?: Trace,
) {
  const opening: GroupStep[] = [{ kind: 'create' }, { kind: 'start' }];
  return playAll(seed, [...opening, ...steps], (inner) => new GroupRun(setting, count, inner), trace);
}
