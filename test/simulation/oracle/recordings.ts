import { AUTHOR, PEOPLE, type Person } from '../cast.ts';
import { type Answer, all, any, holdsFor, is, MAYBE, NO, not, type Role, YES } from './facts.ts';
import type { View } from './knowledge.ts';
import { isAdmin, standingOf } from './members.ts';
import type { RoomRecord } from './record.ts';
import { Judge, rank } from './verdict.ts';

/** What was true of a call while it was recorded. */
export interface Recording {
  wasPrivate: boolean;
  people: Person[];
  moderators: Person[];
}

/** Every room is taken to have these. */
export const RECORDINGS: Recording[] = [
  { wasPrivate: false, people: [], moderators: [] },
  { wasPrivate: true, people: [], moderators: ['bob'] },
  { wasPrivate: true, people: [...PEOPLE], moderators: [] },
];

/** "Who may play" of docs/recording.md. */
export function rightsTo(
  recording: Recording,
  who: Person,
  view: View,
  record: RoomRecord,
  now: number,
): { play: Answer; delete: Answer } {
  if (isAdmin(view, who)) return { play: YES, delete: YES };
  const judge = new Judge(view, record, now);
  const belongs = all(standingOf(view, who).admits, is(!judge.isBanned(who)));
  if (who === AUTHOR[record.name]) return { play: belongs, delete: belongs };

  // "Recordings outlive their room, with the roles that it had then."
  const exists = judge.exists(false);
  const formerRole: Role = recording.moderators.includes(who) ? 'moderator' : 'listener';
  const roles = [...(exists === NO ? [] : judge.lastingRoles(who)), ...(exists === YES ? [] : [formerRole])];
  const held = view[record.name];
  const isPrivateNow = all(exists, held.state === 'held' ? is(held.fact.status === 'private') : MAYBE);
  const isForThem = any(
    not(any(is(recording.wasPrivate), isPrivateNow)),
    is(recording.people.includes(who)),
    holdsFor(roles, (role) => rank(role) >= rank('moderator')),
  );
  return {
    play: all(belongs, isForThem),
    delete: all(
      belongs,
      holdsFor(roles, (role) => role === 'host'),
    ),
  };
}
