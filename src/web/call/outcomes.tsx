import type { ReactNode } from 'react';
import type { Action } from '../../protocol/actions.ts';
import { keyOfIdentity } from '../../protocol/keys.ts';
import type { Role } from '../../protocol/roles.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import type { Who } from '../nostr/profiles.ts';
import { Name } from '../ui/people.tsx';
import type { Call } from './connect.ts';
import type { Terms } from './moderation.ts';
import { personOf, roleOf } from './person.ts';
import type { Outcome } from './toasts.ts';

interface Deed extends Terms {
  action: Action;
  who?: Who;
}

interface Before {
  wasWaiting: boolean;
  /** None for someone who is not in the call. */
  role: Role | undefined;
}

function admittedLater({ moderation }: Call, who: Who, isPresent: boolean): ReactNode {
  const name = <Name who={who} />;
  if (moderation.bans.get().includes(who.pubkey)) {
    return rich('{name} is banned, and cannot join until the ban is lifted.', { name });
  }
  return isPresent
    ? rich('{name} may join this call.', { name })
    : rich('{name} may join this call, if they try again.', { name });
}

const mayManage = ({ room }: Call) => personOf(room.localParticipant, []).may.manage;

/** Becoming a co-host ended any role that was given for this call. */
async function undoCohost(call: Call, who: Who, role: Role | undefined): Promise<void> {
  const isDone = await carryOut(call, { action: 'revoke-cohost', who, undoes: 'cohost' });
  if (!isDone || !role || !mayManage(call)) return;
  const room = await call.api.room(call.details.room).catch(() => undefined);
  if (room?.participants.find(({ pubkey }) => pubkey === who.pubkey)?.role === role) return;
  await call.moderation.act(role === 'listener' ? 'demote' : 'promote', who.pubkey);
}

/** Says how long it lasts. An Undo is offered only where it puts things back as they were. */
function outcomeOf(call: Call, { action, who, always }: Deed, { wasWaiting, role }: Before): Outcome | undefined {
  if (!who) return undefined;
  const name = <Name who={who} />;
  const by = (opposite: Action, label = t('Undo')) => ({ label, run: () => carryOut(call, { action: opposite, who }) });
  const backTo = (opposite: Action) => ({
    label: t('Undo'),
    run: () => carryOut(call, { action: opposite, who, undoes: 'role_for_call' }),
  });
  switch (action) {
    case 'admit':
      if (!wasWaiting) return { words: admittedLater(call, who, role !== undefined) };
      return always ? undefined : { words: rich('{name} was admitted.', { name }), undo: by('remove') };
    case 'deny':
      return { words: rich('{name} was turned away.', { name }), undo: by('admit', t('Admit instead')) };
    case 'promote':
      if (always) return { words: rich('{name} is a speaker, in later calls too.', { name }) };
      return { words: rich('{name} is a speaker until this call ends.', { name }), undo: backTo('demote') };
    case 'demote':
      if (always) return { words: rich('{name} is a listener, in later calls too.', { name }) };
      return { words: rich('{name} is a listener until this call ends.', { name }), undo: backTo('promote') };
    case 'make-cohost': {
      const words = !mayManage(call)
        ? rich('{name} is a co-host until this call ends.', { name })
        : rich('{name} is a co-host, in later calls too.', { name });
      return { words, undo: { label: t('Undo'), run: () => undoCohost(call, who, role) } };
    }
    case 'revoke-cohost':
      return { words: rich('{name} is no longer a co-host.', { name }), undo: by('make-cohost') };
    default:
      return undefined;
  }
}

/** Does it, and tells the moderator what came of it. True if it was done. */
export async function carryOut(call: Call, deed: Deed): Promise<boolean> {
  const { action, who, ...terms } = deed;
  const present = [...call.room.remoteParticipants.values()].find(
    ({ identity }) => keyOfIdentity(identity) === who?.pubkey,
  );
  const before = { wasWaiting: call.moderation.isWaiting(who?.pubkey), role: present && roleOf(present) };
  const isDone = await call.moderation.act(action, who?.pubkey, terms);
  if (isDone) call.toasts.report(outcomeOf(call, deed, before));
  return isDone;
}
