import { type Action, RUNNERS_ACTIONS } from '../../protocol/actions.ts';
import { parseAddress } from '../../protocol/address.ts';
import type { RoomDetail } from '../../protocol/types.ts';
import { Button } from '../ui/buttons.tsx';
import { useTask } from '../ui/use-task.ts';
import { useCall } from './context.ts';
import { moderates, type Person } from './person.ts';

const LABELS = {
  mute: 'Mute',
  'stop-video': 'Stop camera',
  'stop-screen': 'Stop screen share',
  promote: 'Make speaker',
  demote: 'Make listener',
  'make-cohost': 'Make co-host',
  'revoke-cohost': 'Revoke co-host',
  remove: 'Remove',
  ban: 'Ban',
  unban: 'Lift ban',
  admit: 'Admit',
  deny: 'Deny',
  'admit-all': 'Admit all',
  'mute-all': 'Mute everyone',
  'lower-hand': 'Lower hand',
} satisfies Partial<Record<Action, string>>;

type OfferedAction = keyof typeof LABELS;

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
    ['lower-hand', target.hand],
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
  action: OfferedAction;
  /** None for an action on the whole room. */
  target?: string;
  /** Makes a lobby answer stand for later calls. */
  always?: boolean;
  label?: string;
  plain?: boolean;
}

export function ActionButton({ action, target, always, label = LABELS[action], plain = false }: Props) {
  const { moderation } = useCall();
  const task = useTask();
  return (
    <Button
      small
      tone={!plain && (action === 'admit' || action === 'promote') ? 'primary' : undefined}
      data-grave={(!plain && (action === 'remove' || action === 'ban')) || undefined}
      busy={task.busy}
      onClick={() => task.run(() => moderation.act(action, target, always))}
    >
      {label}
    </Button>
  );
}
