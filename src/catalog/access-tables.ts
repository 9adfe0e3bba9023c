import type { Records } from '../access/world.ts';
import { type CallExtrasIntake, MAX_PASSES } from './call-extras-intake.ts';
import { isOnAList, makeSpaceForGuests, pruneInvites } from './pruning.ts';
import { type Aging, BY_KEY, by, HOUR, isStale, MONTH, RULING, SINGLE, type TableRule, type Wake } from './table.ts';

const RANKING: Wake[] = [...RULING, 'rank'];

/** Each of their records carries the number of the call that it is for. */
export const FOR_ONE_CALL = ['lobbyForCall', 'roleForCall', 'insider'] as const;

const isOfPastCall = ({ value, age, callsEnded }: Aging<{ call: number } | null>) =>
  age > HOUR && (!value || value.call < callsEnded);

/** It is read or worked out afresh if the group has calls again. */
const isOfDroppedGroup = (record: Aging<unknown>) => !record.world.group(record.scope) && isStale(record);

const isSpentUse = (use: Aging<Records['pass']>) =>
  use.age > MONTH && !use.world.record('invite', use.scope, use.value.invite) && !isOnAList(use.world, use);

const namesNoInvite = ({ scope, value, world }: Aging<Records['presented']>) =>
  !Object.keys(value).some((id) => world.record('invite', scope, id));

const WITH_ITS_PASS = by<CallExtrasIntake>('takePasses');

/** The tables that the access rules read. Bans, roles and removal counts outlive a room's event, which may come again. */
export const ACCESS_TABLES: { [Name in Exclude<keyof Records, 'member' | 'device'>]: TableRule<Records[Name]> } = {
  ban: { ...BY_KEY, lifetime: [], wakes: RANKING },
  role: { ...BY_KEY, lifetime: [], wakes: RANKING },
  roleForCall: { ...BY_KEY, lifetime: ['event', isOfPastCall], wakes: RANKING },
  removals: { ...BY_KEY, merge: 'highest', lifetime: [], wakes: RULING },
  removedAt: { ...BY_KEY, lifetime: [], wakes: RULING },
  lobby: { ...BY_KEY, lifetime: ['event'], wakes: RULING },
  lobbyForCall: { ...BY_KEY, lifetime: ['event', isOfPastCall], wakes: RULING },
  locking: {
    ...SINGLE,
    lifetime: ['event', ({ value, age }) => !value && age > HOUR],
    // Until it is over, someone who is no longer named is only in doubt.
    wakes: [...RULING, 'ranks'],
    restored: (value) => (value ? false : undefined),
  },
  callLock: {
    ...SINGLE,
    lifetime: ['event', ({ value, age, callsEnded }) => age > HOUR && (value === null || value < callsEnded)],
    wakes: RULING,
  },
  insider: { ...BY_KEY, lifetime: ['event', isOfPastCall], wakes: [] },
  pass: { ...BY_KEY, lifetime: ['event', isSpentUse, by(pruneInvites), by(makeSpaceForGuests)], wakes: RULING },
  presented: { ...BY_KEY, lifetime: ['event', namesNoInvite, by(makeSpaceForGuests)], wakes: ['decisions'] },
  invite: { ...BY_KEY, lifetime: ['event', by(pruneInvites)], wakes: ['decisions'] },
  inviteRevoked: { ...BY_KEY, lifetime: ['event', by(pruneInvites)], wakes: RULING },
  inviteClosed: { ...BY_KEY, lifetime: ['event', by(pruneInvites)], wakes: RULING },
  ended: { ...SINGLE, lifetime: ['event'], wakes: RULING },
  callsEnded: { ...SINGLE, merge: 'highest', lifetime: [], wakes: [...RULING, 'captures'] },
  call: {
    ...SINGLE,
    lifetime: [({ id, callsEnded }) => Number(id) < callsEnded],
    wakes: ['decisions'],
    // So it is over, with its hands, admissions and guests' places, unless someone who was in it then is still there.
    restored: (value, takenAt) => (value.emptySince === undefined ? { ...value, emptySince: takenAt } : undefined),
  },
  endedAt: { ...SINGLE, lifetime: [isOfDroppedGroup], wakes: RULING },
  callPasses: { ...SINGLE, lifetime: [isOfDroppedGroup], wakes: RULING },
  callPassRevoked: { ...BY_KEY, limit: MAX_PASSES, lifetime: [isOfDroppedGroup, WITH_ITS_PASS], wakes: RULING },
  leftGroup: { ...BY_KEY, lifetime: [isOfDroppedGroup], wakes: RULING },
  meetings: { ...SINGLE, lifetime: [isOfDroppedGroup], wakes: RULING },
  runners: { ...SINGLE, lifetime: [isOfDroppedGroup], wakes: RULING },
};
