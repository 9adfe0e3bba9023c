import { useCallback, useState } from 'react';
import type { RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { AskForGuestLink, GuestLinkForm, InviteList, type ListedInvite, RoomLink } from '../invites/guest-invites.tsx';
import { referenceTo } from '../links.ts';
import { roomKeyOf } from '../own-rooms.ts';
import { explain } from '../problems.ts';
import { titleOf } from '../room-outline.ts';
import type { Session } from '../session.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { Waiting } from '../ui/page.tsx';
import { usePolling } from '../ui/use-polling.ts';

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
  const read = useCallback(
    async () => ({ askedAt: performance.now(), details: await api.room(reference) }),
    [api, reference],
  );
  const { value, error, refresh } = usePolling(read, () => 10_000);
  const [made, setMade] = useState<{ invite: ListedInvite; at: number }>();
  const details = value?.details;
  const room = details ?? seen;
  const roomKey = roomKeyOf(session, room.room);
  // The server lists invites only to those who may make one.
  const listed = details?.invites;
  // A later list that lacks the new link says that it has been revoked.
  const unlisted = made && value && value.askedAt <= made.at ? made.invite : undefined;
  const invites = listed && unlisted ? [...listed.filter(({ id }) => id !== unlisted.id), unlisted] : listed;

  async function revoke(id: string): Promise<void> {
    await api.revokeInvite(id);
    if (id === made?.invite.id) setMade(undefined);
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
            <GuestLinkForm
              api={api}
              room={room}
              roomKey={roomKey}
              invites={invites}
              onMade={(invite) => setMade({ invite, at: performance.now() })}
            />
            {invites.length > 0 && <InviteList invites={invites} onRevoke={revoke} />}
          </>
        )}
      </div>
    </Dialog>
  );
}
