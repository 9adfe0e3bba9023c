import fc from 'fast-check';
import { CALL_GRACE, LISTS, type Person } from './cast.ts';
import { type Keys, PEOPLE_PLOTS, peopleStepsAbout, type StepWithPeople, withKeys } from './people-history.ts';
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
} from './plots.ts';

const { constant, constantFrom, record } = fc;

const hall = constant('hall');
const relay = constantFrom(0, 1);
const list = mostly(5, 'main', 'extra', 'extra', 'spare');
/** `unpushed`: stored, but no subscriber hears of it. `late`: on its way until a `deliver` step. */
const route = { to: mostly(6, 'both', 0, 1), how: mostly(12, 'pushed', 'unpushed', 'late') };
const webhook = mostly(3, 'sent', 'lost');
const namedLists = mostly<(typeof LISTS)[number][]>(
  2,
  ['main'],
  ['main', 'extra'],
  ['main', 'spare'],
  ['extra'],
  ['spare'],
  [...LISTS],
);

/** Steps about one person in one room, so that a history's steps have to do with each other. */
function stepsAbout(room: fc.Arbitrary<'weekly' | 'hall'>, who: fc.Arbitrary<Person>) {
  const by = mostly<Person>(6, 'community', 'ann', 'ann', 'cat', 'bob');
  const until = constantFrom('call', undefined);
  const order = <const T extends string>(...actions: T[]) =>
    step('moderate', { room, by, action: constantFrom(...actions), target: who });
  return {
    join: step('join', { room, who, invite: mostly(3, 'none', 'newest'), webhook }),
    joinInvited: step('join', { room, who, invite: mostly(4, 'newest', 'oldest'), webhook }),
    ask: step('ask', { room, who, invite: mostly(2, 'none', 'newest') }),
    rejoin: step('rejoin', {
      room,
      who,
      token: constantFrom('first', 'last'),
      via: constantFrom('gate', 'side'),
      webhook,
    }),
    sneak: step('rejoin', { room, who, token: constantFrom('first', 'last'), via: constant('side'), webhook }),
    returnByGate: step('rejoin', { room, who, token: constant('first'), via: constant('gate'), webhook }),
    leave: step('leave', { room, who, webhook }),
    empty: step('empty', { room, webhook }),
    enlist: step('list', { list, add: who, ...route }),
    delist: step('list', { list, drop: who, ...route }),
    define: step('define', { lists: namedLists, restriction: mostly(5, 'lists', 'elsewhere'), ...route }),
    nameMain: step('define', { lists: constant(['main']), restriction: constant('lists'), ...route }),
    nameExtra: step('define', { lists: constant(['extra']), restriction: constant('lists'), ...route }),
    nameUnread: step('define', { lists: constant(['main', 'spare']), restriction: constant('lists'), ...route }),
    addToExtra: step('list', { list: constant('extra'), add: who, ...route }),
    addToMain: step('list', { list: constant('main'), add: who, ...route }),
    dropFromMain: step('list', { list: constant('main'), drop: who, ...route }),
    deleteRoom: step('delete', { what: room, by: constantFrom('e', 'a'), ...route }),
    repeatRoom: step('republish', { what: room, ...route }),
    ownInvite: step('invite', { room, by: who, role: constant('speaker'), seconds: constant(86_400) }),
    guestJoins: step('join', { room, who: constant('gus'), invite: constant('newest'), webhook }),
    unrestrict: step('define', {
      lists: constant([]),
      restriction: constantFrom('unknown', 'unknown', 'lists'),
      ...route,
    }),
    moveAway: step('move-away', route),
    status: step('room', { room, status: mostly(4, 'private', 'open', 'open', 'open', 'planned', 'closed'), ...route }),
    lock: step('room', { room, status: constant('private'), ...route }),
    stage: step('room', { room, isStage: mostly(2, true, false), ...route }),
    tag: step('tag', { room, who, as: mostly(3, 'speaker', 'moderator', 'moderator', 'host', 'named'), ...route }),
    untag: step('tag', { room, who, as: constant('nothing'), ...route }),
    expire: step('expire', { room, seconds: constant(60), ...route }),
    extend: step('expire', { room, seconds: constant(3600), ...route }),
    remove: step('delete', {
      what: constantFrom('main', 'extra', 'extra', 'weekly', 'hall', 'definition'),
      by: constantFrom('e', 'a'),
      ...route,
    }),
    republish: step('republish', { what: constantFrom('main', 'extra', 'weekly', 'hall', 'definition'), ...route }),
    deliver: step('deliver', {}),
    lose: step('lose', { what: mostly(4, 'main', 'extra', 'weekly'), at: mostly(5, 'both', 0, 1) }),
    cut: step('relay', { relay, state: mostly(2, 'refusing', 'silent') }),
    mend: step('relay', { relay, state: constant('up') }),
    stop: step('stop', { how: constantFrom('stopped', 'killed') }),
    start: step('start', {}),
    backup: step('backup', {}),
    restore: step('restore', {}),
    restartLiveKit: step('restart-livekit', {}),
    pause: step('wait', { seconds: constantFrom(20, 70) }),
    wait: step('wait', { seconds: constant(CALL_GRACE + 45) }),
    invite: step('invite', { room, by, role: mostly(2, 'speaker', 'listener'), seconds: constantFrom(60, 86_400) }),
    revoke: step('revoke', { room, by, invite: constantFrom('newest', 'oldest') }),
    answer: step('moderate', {
      room,
      by,
      action: mostly(2, 'admit', 'deny'),
      target: who,
      until: mostly(2, 'call', undefined),
    }),
    eject: order('remove'),
    ban: order('ban', 'unban', 'unban'),
    banGuest: step('moderate', { room, by, action: constant('ban'), target: who, keep_invite: fc.boolean() }),
    unban: order('unban'),
    promote: step('moderate', { room, by, action: constant('promote'), target: who, until }),
    demote: step('moderate', { room, by, action: constant('demote'), target: who, until }),
    lockCall: step('moderate', { room, by, action: constant('lock') }),
    unlockCall: step('moderate', { room, by, action: constant('unlock') }),
    makeCohost: order('make-cohost'),
    unmakeCohost: order('revoke-cohost', 'demote'),
    otherGuestJoins: step('join', { room, who: constant('dan'), invite: constant('newest'), webhook }),
    cohost: order('make-cohost', 'make-cohost', 'revoke-cohost'),
    tagCat: step('tag', { room, who: constant('cat'), as: mostly(3, 'moderator', 'host'), ...route }),
    catActs: step('moderate', {
      room,
      by: constant('cat'),
      action: constantFrom('remove', 'ban', 'demote', 'deny', 'revoke-cohost'),
      target: who,
    }),
    // The hall outlasts a definition that admits nobody, and Cat's rank in it does not.
    catInvitesToHall: step('invite', {
      room: hall,
      by: constant('cat'),
      role: constant('speaker'),
      seconds: constant(86_400),
    }),
    guestJoinsHall: step('join', { room: hall, who: constant('gus'), invite: constant('newest'), webhook }),
    end: step('moderate', { room, by, action: constant('end') }),
    reopen: step('moderate', { room, by, action: constant('reopen') }),
  };
}

/** In a hosted community these are added, or take the place of the edits of its lists and definition. */
function hostedStepsAbout(room: fc.Arbitrary<'weekly' | 'hall'>, who: fc.Arbitrary<Person>) {
  const by = mostly<Person>(4, 'community', 'ann', 'ann', 'ann', 'cat');
  const link = mostly(4, 'newest', 'oldest');
  const terms = { uses: mostly(2, undefined, 1), seconds: mostly(3, 86_400, 60) };
  const setting = (admin: boolean | undefined) => step('set-member', { by, who, admin: constant(admin) });
  return {
    addToMain: setting(undefined),
    enlist: setting(undefined),
    dropFromMain: step('expel', { by, who }),
    delist: step('expel', { by, who }),
    quit: step('expel', { by: who, who }),
    makeAdmin: setting(true),
    unmakeAdmin: setting(false),
    stepDown: step('set-member', { by: who, who, admin: constant(false) }),
    link: step('link', { by, type: mostly(3, 'plain', 'approve'), ...terms }),
    approvalLink: step('link', { by, type: constant('approve'), ...terms }),
    adminLink: step('link', { by, type: constant('admin'), ...terms }),
    ownLink: step('link', { by: who, type: mostly(2, 'plain', 'approve', 'admin'), ...terms }),
    unlink: step('unlink', { by, link }),
    useLink: step('use-link', { who, link }),
    otherUsesLink: step('use-link', { who: constantFrom('dan', 'gus'), link }),
    remove: step('delete', { what: room, by: constantFrom('e', 'a'), ...route }),
    republish: step('republish', { what: room, ...route }),
  };
}

/** The operator signs a hosted community's definition and lists. */
const NOT_WHEN_HOSTED = ['define', 'nameMain', 'nameExtra', 'nameUnread', 'addToExtra', 'unrestrict', 'moveAway'];

export type Step = (
  | StepOf<ReturnType<typeof stepsAbout>>
  | StepOf<ReturnType<typeof hostedStepsAbout>>
  | StepWithPeople
) &
  Keys;

/** `people` is a hosted community whose members have several devices. */
type Kind = 'own key' | 'hosted' | 'people';

const PLOTS: Plots = [
  [4, 'join'],
  [2, 'lock answer join eject ask rejoin'],
  [2, 'lock answer join empty wait ask'],
  [1, 'answer join end reopen ask'],
  [2, 'join status rejoin'],
  [2, 'invite joinInvited addToMain dropFromMain ask'],
  [2, 'invite joinInvited pause leave rejoin empty wait joinInvited'],
  [1, 'invite joinInvited ban revoke'],
  [2, 'stage join promote tag untag'],
  [1, 'join cohost delist enlist join'],
  [2, 'join nameUnread cut dropFromMain rejoin mend'],
  [2, 'join lose wait demote rejoin republish'],
  [2, 'enlist join define delist'],
  [2, 'join expire stop extend pause start'],
  [2, 'join stop any any start'],
  [1, 'join cut any any mend'],
  [1, 'unrestrict ask define'],
  [1, 'remove rejoin republish deliver'],
  [1, 'nameMain addToExtra join nameExtra'],
  [1, 'join stop addToExtra nameExtra start'],
  [1, 'join eject stop sneak start'],
  [1, 'join stop dropFromMain start sneak'],
  [1, 'cohost ownInvite guestJoins any any'],
  [1, 'invite answer deleteRoom pause repeatRoom joinInvited'],
  [1, 'invite lock joinInvited pause any ask'],
  [1, 'invite joinInvited lose wait any any'],
  [1, 'join lose wait any any any'],
  [1, 'join leave lock rejoin'],
  [1, 'join lockCall leave rejoin eject ask answer join'],
  [1, 'ask lockCall rejoin sneak answer join unlockCall'],
  [1, 'invite lockCall joinInvited answer join end reopen ask'],
  [1, 'join lockCall empty wait ask'],
  [1, 'join demote empty wait join'],
  [1, 'stage join promote end reopen join'],
  [1, 'invite joinInvited banGuest otherGuestJoins unban otherGuestJoins'],
  [1, 'makeCohost ownInvite unmakeCohost makeCohost guestJoins'],
  [1, 'tag ownInvite untag tag guestJoins'],
  [1, 'makeCohost ownInvite guestJoins unmakeCohost makeCohost guestJoins'],
  [1, 'makeCohost ownInvite dropFromMain addToMain makeCohost guestJoins'],
  [1, 'tagCat makeCohost join catActs'],
  [1, 'catInvitesToHall unrestrict guestJoinsHall'],
  [1, 'join demote returnByGate'],
  [1, 'join backup any any restore start ask'],
  [1, 'backup invite joinInvited dropFromMain restore start rejoin'],
  [4, 'join any any any any'],
];

const HOSTED_PLOTS: Plots = [
  ...PLOTS.filter(([, plot]) => !plot.split(' ').some((name) => NOT_WHEN_HOSTED.includes(name))),
  [4, 'link useLink join dropFromMain rejoin useLink link useLink'],
  [3, 'invite dropFromMain joinInvited invite joinInvited'],
  [2, 'invite addToMain quit joinInvited'],
  [2, 'join link quit useLink ask'],
  [3, 'quit approvalLink useLink ask addToMain join'],
  [2, 'quit approvalLink useLink dropFromMain useLink'],
  [2, 'quit approvalLink useLink unlink useLink'],
  [2, 'link pause otherUsesLink otherUsesLink'],
  [2, 'approvalLink otherUsesLink unlink otherUsesLink'],
  [3, 'adminLink useLink join otherUsesLink unmakeAdmin useLink'],
  [2, 'makeAdmin adminLink stepDown useLink'],
  [2, 'adminLink backup useLink restore start useLink'],
  [4, 'makeAdmin ownLink unmakeAdmin makeAdmin otherUsesLink'],
  [2, 'makeAdmin ownInvite unmakeAdmin makeAdmin guestJoins'],
  [3, 'any makeAdmin join catActs any unmakeAdmin'],
  [2, 'ban demote makeAdmin join unmakeAdmin'],
  [2, 'join dropFromMain stop start ask rejoin'],
];

const PLOTS_OF: Record<Kind, Plots> = {
  'own key': PLOTS,
  hosted: HOSTED_PLOTS,
  people: [...HOSTED_PLOTS, ...PEOPLE_PLOTS],
};

const someone = mostly<Person>(3, 'bob', 'cat', 'cat', 'dan', 'gus', 'gus', 'ann');

/** Making one takes far longer than drawing from it. */
const episodes = new Map<string, fc.Arbitrary<Step[][]>>();

function episodeAbout(room: 'weekly' | 'hall', who: Person, kind: Kind) {
  const [key, isHosted] = [[room, who, kind].join(), kind !== 'own key'];
  if (episodes.has(key)) return episodes.get(key);
  const steps = stepsAbout(constant(room), constant(who));
  if (isHosted) Object.assign(steps, hostedStepsAbout(constant(room), constant(who)));
  if (kind === 'people') Object.assign(steps, peopleStepsAbout(constant(room), constant(who)));
  for (const name of isHosted ? NOT_WHEN_HOSTED : []) delete steps[name];
  return episodes.set(key, episodeOf<Step>(steps, PLOTS_OF[kind])).get(key);
}

/** `lead` is in most of a history's episodes. */
const episodeWith = (lead: Person, kind: Kind) =>
  fc
    .tuple(mostly(3, 'weekly', 'hall'), weighted([2, constant(lead)], [1, someone]))
    .chain(([room, who]) => episodeAbout(room, who, kind));

const setting = record({
  isOpenToAll: mostly(4, false, true),
  lists: mostly<(typeof LISTS)[number][]>(1, ['main'], ['main', 'extra'], ['main', 'spare']),
  /** Seconds from a request or a join to the check, and to the next step. */
  pace: constantFrom(1, 5),
  latenciesMs: fc.tuple(constantFrom(5, 40, 150), constantFrom(5, 40, 150)),
  replicas,
});

/** `own relay` is the quick start, with RELAY=on and no other. */
const hosting = constantFrom('own relay', 'outside relays');

/** `in rooms too`: the rooms' events are by further devices, and name them. */
const devices = constantFrom('in requests', 'in rooms too');

export type Setting = ValueOf<typeof setting> & {
  hosting?: ValueOf<typeof hosting>;
  devices?: ValueOf<typeof devices>;
};

const PUSHED = { to: 'both', how: 'pushed' } as const;

/** What comes before every history: a running operator, two rooms, and Ann, Bob and Cat as members. */
export function openingOf({ hosting, devices }: Setting): Step[] {
  const publish = (...names: Extract<Step, { kind: 'republish' }>['what'][]) =>
    names.map((what): Step => ({ kind: 'republish', what, ...PUSHED }));
  if (!hosting) return [...publish('definition', 'main', 'extra', 'weekly', 'hall'), { kind: 'start' }];
  const members = (['ann', 'bob', 'cat'] as const).map(
    (who): Step => ({ kind: 'set-member', by: 'community', who, admin: who === 'ann' }),
  );
  const seconds = devices ? (['ann', 'bob', 'cat'] as const).map((who): Step => ({ kind: 'add-device', who })) : [];
  return [{ kind: 'start' }, ...members, ...seconds, ...publish('weekly', 'hall')];
}

/** What undoes a step that leaves everyone outside. Without these, most histories would soon have no calls to check. */
function remedyFor(step: Step, isHosted: boolean): Step | undefined {
  const redefine: Step = { kind: 'define', lists: ['main', 'extra'], restriction: 'lists', ...PUSHED };
  if (step.kind === 'stop' || step.kind === 'restore') return { kind: 'start' };
  if (step.kind === 'move-away' || (step.kind === 'define' && !step.lists.includes('main'))) return redefine;
  if (step.kind === 'expel') return { kind: 'set-member', by: 'community', who: step.who, admin: undefined };
  if (step.kind === 'withdraw') return { kind: 'add-device', who: step.who };
  if (isHosted && step.kind === 'lose' && !['weekly', 'hall'].includes(step.what)) return undefined;
  if (step.kind === 'delete' || step.kind === 'lose') return { kind: 'republish', what: step.what, ...PUSHED };
  if (step.kind === 'expire' && step.seconds < 3600) return { ...step, seconds: 3600, ...PUSHED };
  if (step.kind === 'list' && 'drop' in step) return { kind: 'list', list: step.list, add: step.drop, ...PUSHED };
  if ('status' in step && step.status !== 'open') return { ...step, status: 'open', ...PUSHED };
  if ('action' in step && step.action === 'end') return { ...step, action: 'reopen' };
  if ('action' in step && step.action === 'lock') return { ...step, action: 'unlock' };
  if ('state' in step && step.state !== 'up') return { ...step, state: 'up' };
  return 'how' in step && step.how === 'late' ? { kind: 'deliver' } : undefined;
}

export function historyOf(seed: number, kind: Kind = 'own key'): History<Setting, Step> {
  const isHosted = kind !== 'own key';
  const episode = episodeWith(sample(seed, someone, 2)[1], kind);
  const steps = stepsOf(seed, episode, (one) => remedyFor(one, isHosted));
  const hosted = isHosted ? { hosting: sample(seed, hosting, 3)[2] } : {};
  const chosen = { ...sample(seed, setting, 1)[0], ...hosted };
  if (kind !== 'people') return { seed, setting: chosen, steps };
  return { seed, setting: { ...chosen, devices: sample(seed, devices, 4)[3] }, steps: withKeys(seed, steps) };
}
