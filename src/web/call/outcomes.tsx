import type { Action } from '../../protocol/actions.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import type { Who } from '../nostr/profiles.ts';
import { Name } from '../ui/people.tsx';
import type { Call } from './connect.ts';
import { personOf } from './person.ts';
import type { Outcome } from './toasts.ts';

interface Deed {
  action: Action;
  who?: Who;
  /** A lobby answer or a role that stands for later calls. */
  always?: boolean;
}

/** Says how long it lasts. An Undo is offered only where it puts things back as they were. */
function outcomeOf(call: Call, { action, who, always }: Deed, wasWaiting: boolean): Outcome | undefined {
  if (!who) return undefined;
  const name = <Name who={who} />;
  const by = (opposite: Action, label = t('Undo')) => ({ label, run: () => carryOut(call, { action: opposite, who }) });
  switch (action) {
    case 'admit':
      if (!wasWaiting) return { words: rich('{name} may join this call.', { name }) };
      return always ? undefined : { words: rich('{name} was admitted.', { name }), undo: by('remove') };
    case 'deny':
      return { words: rich('{name} was turned away.', { name }), undo: by('admit', t('Admit instead')) };
    case 'promote':
      if (always) return { words: rich('{name} is a speaker, in later calls too.', { name }) };
      return { words: rich('{name} is a speaker until this call ends.', { name }), undo: by('demote') };
    case 'demote':
      if (always) return { words: rich('{name} is a listener, in later calls too.', { name }) };
      return { words: rich('{name} is a listener until this call ends.', { name }), undo: by('promote') };
    case 'make-cohost': {
      const words = personOf(call.room.localParticipant, []).runsCall
        ? rich('{name} is a co-host until this call ends.', { name })
        : rich('{name} is a co-host, in later calls too.', { name });
      return { words, undo: by('revoke-cohost') };
    }
    case 'revoke-cohost':
      return { words: rich('{name} is no longer a co-host.', { name }), undo: by('make-cohost') };
    default:
      return undefined;
  }
}

/** Does it, and tells the moderator what came of it. */
export async function carryOut(call: Call, deed: Deed): Promise<void> {
  const { action, who, always } = deed;
  const wasWaiting = call.moderation.isWaiting(who?.pubkey);
  const isDone = await call.moderation.act(action, who?.pubkey, { always });
  if (isDone) call.toasts.report(outcomeOf(call, deed, wasWaiting));
}
