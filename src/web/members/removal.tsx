import { useEffect, useState } from 'react';
import { parseAddress } from '../../protocol/address.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { explain, type Problem } from '../problems.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { CancelButton, Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import '../styles/members.css';

/** What goes with a member. */
interface Loss {
  rooms: { room: string; title: string }[];
  joinLinks: number;
  isLastAdmin: boolean;
}

const lastAdmin = (): Problem => ({
  title: t('You are the only admin'),
  advice: t('Make someone else an admin first, or nobody could look after the community.'),
});

/** Read afresh, since a room may have been made after the list was shown. */
async function lossOf({ api }: Session, pubkey: string): Promise<Loss> {
  const { community, members, counts, invites } = await api.memberPage({ search: pubkey });
  const [member] = members;
  // Only admins are told each member's rooms. Anyone else is asking about their own.
  const ownRooms = async () =>
    (await api.rooms({ community })).rooms.filter(({ room }) => parseAddress(room)?.pubkey === pubkey);
  return {
    rooms: invites ? (member?.rooms ?? []) : await ownRooms(),
    joinLinks: invites?.filter(({ created_by }) => created_by === pubkey).length ?? 0,
    isLastAdmin: member?.admin === true && counts.admins === 1,
  };
}

function Consequences({ loss: { rooms, joinLinks }, isSelf }: { loss: Loss; isSelf: boolean }) {
  const says = isSelf
    ? {
        calls: t('You are put out of every call at once, and need a new link to come back.'),
        links: t('The join links that you made stop working.'),
        noRooms: t('No rooms go with you.'),
        rooms: t('The rooms that you made close too, for everyone in them:'),
      }
    : {
        calls: t('They are put out of every call at once, and need a new link to come back.'),
        links: t('The join links that they made stop working.'),
        noRooms: t('No rooms go with them.'),
        rooms: t('The rooms that they made close too, for everyone in them:'),
      };
  return (
    <>
      <p className="muted">
        {says.calls} {joinLinks > 0 && says.links}
      </p>
      {rooms.length === 0 ? (
        <p className="muted">{says.noRooms}</p>
      ) : (
        <div className="lost-rooms">
          <strong>{says.rooms}</strong>
          <ul>
            {rooms.map(({ room, title }) => (
              <li key={room} dir="auto">
                {title.trim() || t('Meeting')}
              </li>
            ))}
          </ul>
        </div>
      )}
    </>
  );
}

interface Props {
  session: Session;
  pubkey: string;
  onDone(): unknown;
  onClose(): void;
}

/** Removing a member, or leaving. */
export function Removal({ session, pubkey, onDone, onClose }: Props) {
  const task = useTask();
  const name = useName({ pubkey });
  const [{ loss, problem }, setState] = useState<{ loss?: Loss; problem?: Problem }>({});
  useEffect(() => {
    lossOf(session, pubkey).then(
      (loss) => setState(loss.isLastAdmin ? { problem: lastAdmin() } : { loss }),
      (error) => setState({ problem: explain(error) }),
    );
  }, [session, pubkey]);

  const isSelf = pubkey === session.signer.pubkey;
  const remove = () => session.api.removeMember(pubkey).then(onDone).then(onClose);
  return (
    <Dialog title={isSelf ? t('Leave the community?') : t('Remove {name}?', { name })} onClose={onClose}>
      <div className="stack">
        {loss && <Consequences loss={loss} isSelf={isSelf} />}
        {!loss && !problem && (
          <p className="muted" role="status">
            {t('Checking which rooms would close…')}
          </p>
        )}
        <Notice problem={problem ?? task.problem} />
        <div className="actions">
          <CancelButton />
          {loss && (
            <Button tone="danger" busy={task.busy} onClick={() => task.run(remove)}>
              {isSelf ? t('Leave') : t('Remove member')}
            </Button>
          )}
        </div>
      </div>
    </Dialog>
  );
}
