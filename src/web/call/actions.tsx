import { useState } from 'react';
import type { Action } from '../../protocol/actions.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { useLabel, type Who } from '../nostr/profiles.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { CheckField } from '../ui/fields.tsx';
import { hold } from '../ui/sliding-controls.ts';
import { useCall } from './context.ts';
import { subjectOf } from './moderation.ts';
import { carryOut } from './outcomes.tsx';
import { moderates, type Person } from './person.ts';

const labels = () =>
  ({
    mute: t('Mute'),
    'stop-video': t('Stop camera'),
    'stop-screen': t('Stop screen share'),
    promote: t('Make speaker'),
    demote: t('Make listener'),
    'make-cohost': t('Make co-host'),
    'revoke-cohost': t('Revoke co-host'),
    remove: t('Remove'),
    unban: t('Lift ban'),
    admit: t('Admit'),
    deny: t('Deny'),
    'admit-all': t('Admit all'),
    'mute-all': t('Mute everyone'),
    'lower-hand': t('Lower hand'),
  }) satisfies Partial<Record<Action, string>>;

/** Those that one press carries out. A ban asks first. */
type InstantAction = keyof ReturnType<typeof labels>;
type OfferedAction = InstantAction | 'ban';

/** The actions worth offering. The server decides whether one is allowed. */
export function actionsOn(target: Person, me: Person, room: RoomDetail): OfferedAction[] {
  const untouchable = [me.pubkey, room.community, room.author].includes(target.pubkey);
  const isHost = me.role === 'host';
  if (untouchable || !moderates(me) || (!isHost && moderates(target))) return [];
  if (!me.may.manage && target.role === 'host' && target.may.manage) return [];
  const mayRunCall = me.may.manage || (!target.guest && target.role !== 'listener' && !target.may.manage);
  const { isMicrophoneEnabled, isCameraEnabled, isScreenShareEnabled } = target.participant;
  const offered: [OfferedAction, boolean][] = [
    ['mute', isMicrophoneEnabled],
    ['stop-video', isCameraEnabled],
    ['stop-screen', isScreenShareEnabled],
    ['lower-hand', target.hand !== undefined],
    ['promote', target.role === 'listener'],
    ['demote', target.role === 'speaker'],
    ['make-cohost', mayRunCall && !moderates(target) && !target.feed],
    ['revoke-cohost', mayRunCall && target.role === 'moderator'],
    ['remove', true],
    ['ban', true],
  ];
  return offered.filter(([action, applies]) => applies && me.may.order.includes(action)).map(([action]) => action);
}

interface Props {
  action: InstantAction;
  /** None for an action on the whole room. */
  who?: Who;
  /** Makes a lobby answer or a role stand for later calls. */
  always?: boolean;
  label?: string;
  plain?: boolean;
}

/** The action that is under way on a subject, which keeps all its buttons busy. */
export function usePending(subject: string): Action | undefined {
  return useStore(useCall().moderation.pending).get(subject);
}

export function ActionButton({ action, who, always, label = labels()[action], plain = false }: Props) {
  const call = useCall();
  const pending = usePending(subjectOf(action, who?.pubkey));
  return (
    <Button
      small
      tone={!plain && (action === 'admit' || action === 'promote') ? 'primary' : undefined}
      data-grave={(!plain && action === 'remove') || undefined}
      busy={pending === action}
      aria-disabled={pending !== undefined}
      onClick={({ currentTarget }) => {
        // Others may have knocked by the second click.
        if (action === 'admit-all') hold(currentTarget);
        void carryOut(call, { action, who, always });
      }}
    >
      {label}
    </Button>
  );
}

export function BanQuestion({ who, onClose }: { who: Who; onClose(): void }) {
  const { moderation, inGroup } = useCall();
  const [keepInvite, setKeepInvite] = useState(false);
  const hasLinks = useStore(moderation.invites).length > 0;
  // A guest's link may be newer than the list.
  const mayHaveLink = !who.feed && (hasLinks || (who.guest && !inGroup));
  return (
    <Confirm
      question={t('Ban {name}?', { name: useLabel(who) })}
      consequence={
        who.guest
          ? t('This guest is put out, and cannot come back as the same guest until a moderator lifts the ban.')
          : t('They cannot come back until a moderator lifts the ban.')
      }
      verb={t('Ban from this room')}
      onConfirm={() => moderation.act('ban', who.pubkey, { keepInvite })}
      onClose={onClose}
    >
      {mayHaveLink && (
        <CheckField
          label={who.guest ? t('Keep their invite link open') : t('If they came by an invite link, keep it open')}
          hint={
            keepInvite
              ? t('Anyone who has it can still join. So can they, as a new guest, unless you lock the room.')
              : t('Otherwise the link closes, and nobody new can join by it. Guests who have used it can stay.')
          }
          checked={keepInvite}
          onChange={({ target }) => setKeepInvite(target.checked)}
        />
      )}
    </Confirm>
  );
}
