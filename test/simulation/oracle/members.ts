import type { Key, ListName, Person } from '../cast.ts';
import { type Answer, all, any, is, MAYBE, NO, not, perhaps, YES } from './facts.ts';
import type { View } from './knowledge.ts';

/** The lists that a seat may rest on, `invite` for someone who came as a guest, or undefined where we cannot tell. */
export type Grounds = ListName[] | 'invite' | undefined;

export interface Standing {
  /** As a newcomer. */
  admits: Answer;
  /** As someone who is in a call, or as a room's author or an invite's maker. */
  keeps: Answer;
}

/** "Communities", rules 1 to 4. */
export function membersRule({ definition, isOpenToAll }: View): 'unsure' | 'unserved' | 'anyone' | 'nobody' | 'lists' {
  if (definition.state === 'unsure') return 'unsure';
  if (definition.state !== 'held' || !definition.fact.namesUs) return 'unserved';
  const { restriction, lists } = definition.fact;
  if (restriction === 'unknown') return 'nobody';
  if (restriction === 'lists' && lists.length > 0) return 'lists';
  if (isOpenToAll) return 'anyone';
  return lists.length > 0 ? 'lists' : 'nobody';
}

export function listsThatCount(view: View): ListName[] {
  return membersRule(view) === 'lists' && view.definition.state === 'held' ? view.definition.fact.lists : [];
}

export function isOnList(view: View, name: ListName, person: Person): Answer {
  const list = view[name];
  if (list.state === 'unsure') return perhaps(is(list.versions.some(({ members }) => members.includes(person))));
  return is(list.state === 'held' && list.fact.members.includes(person));
}

/** Whether a list has them, gone or not. */
export function isListed(view: View, person: Person): Answer {
  return any(NO, ...listsThatCount(view).map((name) => isOnList(view, name, person)));
}

export function isAdmin({ main }: View, person: Person): boolean {
  return person === 'community' || (main.state === 'held' && main.fact.admins?.includes(person) === true);
}

/** Outside a hosted community, each key is itself. */
export function signsInAs({ main }: View, key: Key, person: Person): boolean {
  const signingIn = main.state === 'held' && main.fact.signingIn;
  return signingIn ? signingIn[key] === person : key === person;
}

/** Whether a hosted community's admin has removed them since the invite was made. */
export function predatesRemoval({ main }: View, person: Person, { madeAt }: { madeAt: number }): Answer {
  const [surely, possibly] = (main.state === 'held' && main.fact.removedAt?.[person]) || [0, 0];
  return any(is(madeAt <= surely), perhaps(is(madeAt <= possibly)));
}

/** For someone with no ground on record. */
export function standingOf(view: View, person: Person): Standing {
  const rule = membersRule(view);
  const plainly = (answer: Answer) => ({ admits: answer, keeps: answer });
  if (rule === 'unsure') return plainly(MAYBE);
  if (rule === 'unserved') return plainly(NO);
  if (person === 'community' || rule === 'anyone') return plainly(YES);
  if (rule === 'nobody') return plainly(NO);

  const names = listsThatCount(view);
  const admitsBy = (name: ListName) => {
    const list = view[name];
    return all(isOnList(view, name, person), list.state === 'held' ? not(list.isGone) : YES);
  };
  const isUnread = (name: ListName) => (view[name].state === 'unsure' ? MAYBE : is(view[name].state === 'unread'));
  return { admits: any(...names.map(admitsBy)), keeps: any(isListed(view, person), all(...names.map(isUnread))) };
}

/** "Whom a hold keeps". */
export function keepsSeat(view: View, person: Person, grounds: Grounds): Answer {
  const { admits, keeps } = standingOf(view, person);
  if (grounds === 'invite') return any(admits, perhaps(isListed(view, person)));
  const hasNotSaidNo = (name: ListName) => !listsThatCount(view).includes(name) || isOnList(view, name, person) === YES;
  return any(admits, grounds?.every(hasNotSaidNo) ? keeps : perhaps(keeps));
}
