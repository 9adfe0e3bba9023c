import fc from 'fast-check';
import type { Person, RoomName } from './cast.ts';
import type { Outside, Way } from './oracle/outside.ts';
import { mostly, type Plots, type StepOf, sample, step } from './plots.ts';

const { constant, constantFrom, record } = fc;

/** One of a person's keys. The first two are among those that work. */
export type Choice = 'oldest' | 'newest' | 'withdrawn';

/** The key that signs a step's request, and the one by which it names the person whom it is aimed at. */
export interface Keys {
  on?: Choice;
  naming?: Choice;
}

const choice = constantFrom<Choice>('oldest', 'oldest', 'oldest', 'newest', 'newest', 'newest', 'newest', 'withdrawn');
const team = mostly(3, 'board', 'choir');
const admin = mostly<Person>(4, 'community', 'ann', 'ann', 'ann', 'cat');

export function peopleStepsAbout(room: fc.Arbitrary<RoomName>, who: fc.Arbitrary<Person>) {
  const link = (by: fc.Arbitrary<Person>, person = who, replace = mostly(5, false, true), seconds = 86_400) =>
    step('sign-in-link', { by, who: person, replace, seconds: constant(seconds) });
  const signIn = <const Key extends string>(...keys: Key[]) =>
    step('sign-in', { link: mostly(9, 'newest', 'earlier'), key: constantFrom(...keys) });
  const withdraw = <const Device extends string>(person: fc.Arbitrary<Person>, ...devices: Device[]) =>
    step('withdraw', { by: fc.oneof(admin, person), who: person, device: constantFrom(...devices) });
  const joinOn = (on: Choice, place = room) =>
    step('join', { room: place, who, on: constant(on), invite: constant('none'), webhook: constant('sent') });
  const visit = (place: Outside, way: Way, key: fc.Arbitrary<Choice | 'spare'>) =>
    step('visit', { room: constant(place), way: constant(way), who, key });
  const anyKey = constantFrom('oldest', 'newest', 'newest', 'withdrawn', 'spare');
  return {
    addDevice: step('add-device', { who }),
    linkByAdmin: link(admin),
    linkBySelf: link(who),
    linkForOther: link(who, constantFrom('bob', 'ann', 'ann', 'cat', 'community')),
    linkToReplace: link(fc.oneof(admin, who), who, constant(true)),
    shortLink: link(admin, who, constant(false), 15),
    giveAddress: step('set-member', { by: admin, who, admin: constant(undefined), newAddress: constant(true) }),
    askByMail: step('ask-by-mail', { who }),
    signIn: signIn('new'),
    signInAgain: signIn('same', 'new'),
    signInOwn: signIn('own'),
    signInTaken: signIn("another's first", "another's last", "the community's"),
    withdraw: withdraw(who, 'oldest', 'oldest', 'newest', 'newest', 'withdrawn', "another's"),
    withdrawOldest: withdraw(who, 'oldest'),
    withdrawNewest: withdraw(who, 'newest'),
    withdrawAnns: withdraw(constant('ann'), 'oldest', 'newest'),
    joinOnOldest: joinOn('oldest'),
    joinOnNewest: joinOn('newest'),
    joinOnWithdrawn: joinOn('withdrawn'),
    hallOnOldest: joinOn('oldest', constant('hall')),
    weeklyOnNewest: joinOn('newest', constant('weekly')),
    poll: step('poll', { room, who }),
    me: step('me', { who }),
    makeTeam: step('make-team', { by: admin, team }),
    deleteTeam: step('delete-team', { by: admin, team }),
    giveTeam: step('set-member', {
      by: admin,
      who,
      admin: constant(undefined),
      team: mostly(6, 'board', 'choir', 'none'),
    }),
    visitTheirs: visit('theirs', 'neighbours', anyKey),
    visitGroup: visit('group', 'neighbours', anyKey),
    visitJoint: visit('joint', 'community', anyKey),
    visitJointAsNeighbour: visit('joint', 'neighbours', anyKey),
    banNextDoor: step('ban-next-door', {
      room: mostly(3, 'joint', 'theirs'),
      action: mostly(4, 'ban', 'unban'),
      who,
      key: anyKey,
    }),
  };
}

export type StepWithPeople = StepOf<ReturnType<typeof peopleStepsAbout>>;
export type PeopleStep = Exclude<StepWithPeople, { kind: 'set-member' | 'join' | 'poll' | 'visit' | 'ban-next-door' }> &
  Keys;

export const PEOPLE_PLOTS: Plots = [
  [6, 'linkByAdmin signInTaken signIn joinOnNewest signInAgain me'],
  [4, 'linkBySelf signIn join any any'],
  [3, 'shortLink pause signIn'],
  [6, 'makeAdmin linkForOther unmakeAdmin signIn makeAdmin signIn'],
  [2, 'makeAdmin linkBySelf unmakeAdmin signIn me'],
  [4, 'linkByAdmin dropFromMain addToMain signIn'],
  [2, 'linkBySelf quit signIn link useLink signIn'],
  [4, 'linkBySelf withdrawOldest signIn linkByAdmin signInOwn signInAgain'],
  [8, 'linkByAdmin backup signIn joinOnNewest restore start signIn rejoin'],
  [8, 'linkBySelf backup restore start signIn'],
  [3, 'backup withdraw restore start join'],
  [5, 'giveAddress askByMail signIn me'],
  [3, 'giveAddress askByMail giveAddress signIn'],
  [2, 'giveAddress askByMail dropFromMain addToMain askByMail signIn'],
  [5, 'join linkToReplace signIn returnByGate joinOnNewest'],
  [7, 'addDevice hallOnOldest weeklyOnNewest withdraw returnByGate sneak joinOnWithdrawn'],
  [3, 'addDevice joinOnNewest withdrawNewest stop sneak start'],
  [9, 'lock joinOnNewest withdrawNewest answer poll joinOnOldest'],
  [5, 'lock join answer poll'],
  [6, 'addDevice joinOnNewest dropFromMain returnByGate joinOnNewest me'],
  [4, 'addDevice joinOnNewest banGuest joinOnOldest unban join'],
  [4, 'addDevice makeCohost ownInvite withdrawOldest guestJoins joinOnNewest any'],
  [3, 'addDevice invite joinInvited withdrawAnns otherGuestJoins any'],
  [5, 'makeTeam giveTeam me dropFromMain addToMain me'],
  [3, 'makeTeam giveTeam deleteTeam giveTeam makeTeam me'],
  [7, 'addDevice visitTheirs visitJointAsNeighbour visitJoint withdraw visitTheirs visitJoint'],
  [8, 'visitJoint banNextDoor visitJoint visitJointAsNeighbour visitJoint'],
  [4, 'visitGroup visitGroup withdrawNewest visitGroup dropFromMain'],
  [2, 'visitJoint visitTheirs dropFromMain visitJoint visitTheirs'],
];

/** Has each request come from any of its sender's devices, and name any of its target's. */
export function withKeys<Step extends { kind: string }>(seed: number, steps: Step[]): (Step & Keys)[] {
  const keys = sample(seed, record({ on: choice, naming: choice }), steps.length);
  return steps.map((one, index) => {
    const isSigned = ('by' in one && one.kind !== 'delete') || ['join', 'ask', 'use-link', 'me'].includes(one.kind);
    if (!isSigned) return one;
    const isAimed = 'target' in one || ('by' in one && 'who' in one);
    return { ...(isAimed ? keys[index] : { on: keys[index].on }), ...one };
  });
}
