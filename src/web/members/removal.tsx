import { useEffect, useState } from 'react';
import { parseAddress } from '../../protocol/address.ts';
import { useName } from '../nostr/profiles.ts';
import { explain, type Problem } from '../problems.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import '../styles/members.css';

/** What goes with a member. */
interface Loss {
  rooms: { room: string; title: string }[];
  joinLinks: number;
  isLastAdmin: boolean;
}

const LAST_ADMIN: Problem = {
  title: 'You are the only admin',
  advice: 'Make someone else an admin first, or nobody could look after the community.',
};

/** Read afresh, since a room may have been made after the list was shown. */
async function lossOf({ api }: Session, pubkey: string): Promise<Loss> {
  const { community, members, invites } = await api.members();
  const member = members.find((one) => one.pubkey === pubkey);
  // Only admins are told each member's rooms. Anyone else is asking about their own.
  const ownRooms = async () =>
    (await api.rooms({ community })).rooms.filter(({ room }) => parseAddress(room)?.pubkey === pubkey);
  return {
    rooms: invites ? (member?.rooms ?? []) : await ownRooms(),
    joinLinks: invites?.filter(({ created_by }) => created_by === pubkey).length ?? 0,
    isLastAdmin: member?.admin === true && members.filter(({ admin }) => admin).length === 1,
  };
}

function Consequences({ loss: { rooms, joinLinks }, isSelf }: { loss: Loss; isSelf: boolean }) {
  const they = isSelf ? 'you' : 'they';
  return (
    <>
      <p className="muted">
        {isSelf ? 'You are' : 'They are'} put out of every call at once, and need a new link to come back.
        {joinLinks > 0 && ` The join links that ${they} made stop working.`}
      </p>
      {rooms.length === 0 ? (
        <p className="muted">No rooms go with {isSelf ? 'you' : 'them'}.</p>
      ) : (
        <div className="lost-rooms">
          <strong>The rooms that {they} made close too, for everyone in them:</strong>
          <ul>
            {rooms.map(({ room, title }) => (
              <li key={room} dir="auto">
                {title.trim() || 'Meeting'}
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
      (loss) => setState(loss.isLastAdmin ? { problem: LAST_ADMIN } : { loss }),
      (error) => setState({ problem: explain(error) }),
    );
  }, [session, pubkey]);

  const isSelf = pubkey === session.signer.pubkey;
  const remove = () => session.api.removeMember(pubkey).then(onDone).then(onClose);
  return (
    <Dialog title={isSelf ? 'Leave the community?' : `Remove ${name}?`} onClose={onClose}>
      <div className="stack">
        {loss && <Consequences loss={loss} isSelf={isSelf} />}
        {!loss && !problem && (
          <p className="muted" role="status">
            Checking which rooms would close…
          </p>
        )}
        <Notice problem={problem ?? task.problem} />
        <div className="actions">
          <Button onClick={(event) => event.currentTarget.closest('dialog')?.close()}>Cancel</Button>
          {loss && (
            <Button tone="danger" busy={task.busy} onClick={() => task.run(remove)}>
              {isSelf ? 'Leave' : 'Remove member'}
            </Button>
          )}
        </div>
      </div>
    </Dialog>
  );
}
