import { type Action, RUNNERS_ACTIONS } from '../../protocol/actions.ts';
import { parseAddress } from '../../protocol/address.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { useLabel, type Who } from '../nostr/profiles.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { useTask } from '../ui/use-task.ts';
import { useCall } from './context.ts';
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
  const untouchable = [me.pubkey, room.community, parseAddress(room.room)?.pubkey].includes(target.pubkey);
  const isHost = me.role === 'host';
  if (untouchable || !moderates(me) || (!isHost && moderates(target))) return [];
  if (me.runsCall && target.role === 'host' && !target.runsCall) return [];
  const mayRunCall =
    !me.runsCall || (!target.guest && target.role !== 'listener' && (!moderates(target) || target.runsCall));
  const { isMicrophoneEnabled, isCameraEnabled, isScreenShareEnabled } = target.participant;
  const offered: [OfferedAction, boolean][] = [
    ['mute', isMicrophoneEnabled],
    ['stop-video', isCameraEnabled],
    ['stop-screen', isScreenShareEnabled],
    ['lower-hand', target.hand !== undefined],
    ['promote', target.role === 'listener'],
    ['demote', target.role === 'speaker'],
    ['make-cohost', isHost && mayRunCall && !moderates(target) && !target.feed],
    ['revoke-cohost', isHost && mayRunCall && target.role === 'moderator'],
    ['remove', true],
    ['ban', true],
  ];
  return offered
    .filter(([action, applies]) => applies && (!me.runsCall || RUNNERS_ACTIONS.includes(action)))
    .map(([action]) => action);
}

interface Props {
  action: InstantAction;
  /** None for an action on the whole room. */
  target?: string;
  /** Makes a lobby answer stand for later calls. */
  always?: boolean;
  label?: string;
  plain?: boolean;
}

export function ActionButton({ action, target, always, label = labels()[action], plain = false }: Props) {
  const { moderation } = useCall();
  const task = useTask();
  return (
    <Button
      small
      tone={!plain && (action === 'admit' || action === 'promote') ? 'primary' : undefined}
      data-grave={(!plain && action === 'remove') || undefined}
      busy={task.busy}
      onClick={() => task.run(() => moderation.act(action, target, always))}
    >
      {label}
    </Button>
  );
}

export function BanQuestion({ who, onClose }: { who: Who; onClose(): void }) {
  const { moderation } = useCall();
  return (
    <Confirm
      question={t('Ban {name}?', { name: useLabel(who) })}
      consequence={
        who.guest
          ? t(
              'They cannot come back. The invite link that they came by is closed too, so nobody new can join by it. Guests who have used it can stay. To keep the link open, choose Remove instead.',
            )
          : t(
              'They cannot come back until a moderator lifts the ban. If they came by an invite link, it is closed too, so nobody new can join by it.',
            )
      }
      verb={t('Ban from this room')}
      onConfirm={() => moderation.act('ban', who.pubkey)}
      onClose={onClose}
    />
  );
}
