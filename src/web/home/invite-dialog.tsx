import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { AskForGuestLink, GuestLinkForm, InviteList, type ListedInvite, RoomLink } from '../invites/guest-invites.tsx';
import { referenceTo } from '../links.ts';
import { roomKeyOf } from '../own-rooms.ts';
import { explain } from '../problems.ts';
import { queries } from '../queries.ts';
import { titleOf } from '../room-outline.ts';
import type { Session } from '../session.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { Waiting } from '../ui/page.tsx';
import { usePolling } from '../ui/use-read.ts';

/** The invite panel, for someone who is not in the call. */
export function InviteDialog({
  session,
  room: seen,
  onClose,
}: {
  session: Session;
  room: RoomDetail;
  onClose(): void;
}) {
  const { api } = session;
  const reference = referenceTo(seen);
  const read = () => api.room(reference);
  const { value: details, error, refresh, queryKey } = usePolling(['invites', reference], read, () => 10_000);
  const room = details ?? seen;
  const roomKey = roomKeyOf(session, room.room);
  // The server lists invites only to those who may make one.
  const invites = details?.invites;

  function setInvite(id: string, ...made: ListedInvite[]): void {
    queries.setQueryData<Omit<RoomDetail, 'invites'> & { invites?: ListedInvite[] }>(
      queryKey,
      (held) => held?.invites && { ...held, invites: [...held.invites.filter((other) => other.id !== id), ...made] },
    );
  }

  function list(invite: ListedInvite): void {
    setInvite(invite.id, invite);
    // A read that set out before the link was made would hide it.
    if (queries.isFetching({ queryKey })) void refresh();
  }

  async function revoke(id: string): Promise<void> {
    await api.revokeInvite(id);
    setInvite(id);
    await refresh();
  }

  return (
    <Dialog title={t('Invite to {title}', { title: titleOf(room) })} onClose={onClose}>
      <div className="stack">
        <RoomLink room={room} roomKey={roomKey} />
        <Notice problem={error === undefined ? undefined : explain(error)} />
        {!details && error === undefined && <Waiting>{t('Loading')}</Waiting>}
        {details && !invites && <AskForGuestLink room={room} />}
        {invites && (
          <>
            <h3>{t('Guests')}</h3>
            <GuestLinkForm api={api} room={room} roomKey={roomKey} invites={invites} onMade={list} />
            {invites.length > 0 && <InviteList invites={invites} onRevoke={revoke} />}
          </>
        )}
      </div>
    </Dialog>
  );
}
