import fc from 'fast-check';
import type { Person } from '../cast.ts';
import {
  episodeOf,
  type History,
  mostly,
  type Plots,
  replicas,
  type StepOf,
  sample,
  step,
  stepsOf,
  type ValueOf,
  weighted,
} from '../plots.ts';

const { constant, constantFrom, record } = fc;

const room = constant('group');
const how = mostly(8, 'pushed', 'unpushed');
const webhook = mostly(3, 'sent', 'lost');
const token = constantFrom('first', 'last');

function stepsAbout(who: fc.Arbitrary<Person>) {
  const order = <const T extends string>(by: fc.Arbitrary<Person>, ...actions: T[]) =>
    step('moderate', { by, action: constantFrom(...actions), target: who });
  const place = (person: fc.Arbitrary<Person>, ...as: ('out' | 'member' | 'admin' | 'publisher')[]) =>
    step('place', { who: person, as: constantFrom(...as), how });
  const [ann, cat] = [constant<Person>('ann'), constant<Person>('cat')];
  const by = mostly<Person>(6, 'ann', 'cat', 'bob');
  return {
    join: step('join', { who, webhook }),
    ask: step('ask', { who }),
    annAsks: step('ask', { who: ann }),
    rejoin: step('rejoin', { room, who, token, via: mostly(2, 'gate', 'side'), webhook }),
    leave: step('leave', { room, who, webhook }),
    put: place(who, 'member', 'member', 'publisher'),
    kick: place(who, 'out'),
    appoint: place(who, 'admin'),
    depose: place(ann, 'member', 'publisher', 'out'),
    edit: step('edit', { hasCalls: constant(true), isPrivate: fc.boolean(), how }),
    callsOff: step('edit', { hasCalls: constant(false), isPrivate: fc.boolean(), how }),
    delete: step('delete', { how }),
    vanish: step('vanish', {}),
    withhold: step('withhold', { isWithheld: constant(true) }),
    cut: step('relay', { state: mostly(2, 'refusing', 'silent') }),
    mend: step('relay', { state: constant('up') }),
    stop: step('stop', { how: constantFrom('stopped', 'killed') }),
    start: step('start', {}),
    restartLiveKit: step('restart-livekit', {}),
    pause: step('wait', { seconds: constantFrom(20, 50) }),
    eject: order(by, 'remove'),
    ban: order(by, 'ban'),
    unban: order(by, 'unban'),
    demote: order(by, 'demote'),
    promote: order(by, 'promote'),
    makeCohost: order(by, 'make-cohost'),
    unmakeCohost: order(by, 'revoke-cohost'),
    makeCatCohost: step('moderate', { by: ann, action: constant('make-cohost'), target: cat }),
    catActs: order(cat, 'remove', 'ban', 'demote', 'promote'),
    end: step('moderate', { by, action: constant('end') }),
    reopen: step('moderate', { by, action: constant('reopen') }),
  };
}

export type GroupStep = StepOf<ReturnType<typeof stepsAbout>> | { kind: 'create' };

const PLOTS: Plots = [
  [4, 'join'],
  [3, 'join kick rejoin ask put'],
  [2, 'join eject rejoin ask pause join'],
  [2, 'join end ask annAsks pause ask annAsks join'],
  [1, 'join end edit join'],
  [2, 'join demote rejoin promote'],
  [1, 'join ban rejoin unban'],
  [2, 'makeCohost join kick put join'],
  [1, 'makeCohost join unmakeCohost ask'],
  [1, 'appoint join ban depose ask'],
  [1, 'appoint join demote depose ask'],
  [2, 'appoint demote makeCatCohost catActs join'],
  [1, 'makeCohost makeCatCohost catActs'],
  [1, 'join callsOff rejoin ask'],
  [1, 'join delete rejoin ask'],
  [2, 'join vanish ask any rejoin'],
  [2, 'join withhold ask annAsks kick'],
  [2, 'join cut kick ask mend'],
  [2, 'join stop any any start'],
  [3, 'join any any any'],
];

const someone = mostly<Person>(4, 'bob', 'cat', 'cat', 'dan', 'ann');
const setting = record({
  isOpenToAll: mostly(4, false, true),
  pace: constantFrom(1, 5),
  latencyMs: constantFrom(5, 40, 150),
  replicas,
});

export type GroupSetting = ValueOf<typeof setting>;

function remedyFor(step: GroupStep): GroupStep | undefined {
  if (step.kind === 'stop') return { kind: 'start' };
  if (step.kind === 'delete' || step.kind === 'vanish') return { kind: 'create' };
  if (step.kind === 'withhold' && step.isWithheld) return { ...step, isWithheld: false };
  if (step.kind === 'edit' && !step.hasCalls) return { ...step, hasCalls: true };
  if (step.kind === 'relay' && step.state !== 'up') return { ...step, state: 'up' };
  if (step.kind === 'place' && step.who === 'ann' && step.as !== 'admin') return { ...step, as: 'admin' };
  if (step.kind === 'place' && step.as === 'out') return { ...step, as: 'member' };
  if (step.kind !== 'moderate') return undefined;
  return step.action === 'ban'
    ? { ...step, action: 'unban' }
    : step.action === 'end'
      ? { ...step, action: 'reopen' }
      : undefined;
}

export function groupHistoryOf(seed: number): History<GroupSetting, GroupStep> {
  const lead = constant(sample(seed, someone, 2)[1]);
  const episode = weighted([2, lead], [1, someone]).chain((who) =>
    episodeOf<GroupStep>(stepsAbout(constant(who)), PLOTS),
  );
  return { seed, setting: sample(seed, setting, 1)[0], steps: stepsOf(seed, episode, remedyFor) };
}
