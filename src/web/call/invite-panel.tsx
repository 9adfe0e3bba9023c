import { useEffect } from 'react';
import { t } from '../i18n/t.ts';
import { AskForGuestLink, GuestLinkForm, InviteList, type ListedInvite, RoomLink } from '../invites/guest-invites.tsx';
import { useStore } from '../store.ts';
import { useCall } from './context.ts';
import { describeLocked } from './lock.tsx';
import { Group, Panel } from './panel.tsx';
import type { People } from './person.ts';

function GuestInvites({ guestsPresent }: { guestsPresent: number }) {
  const { api, details, key, moderation } = useCall();
  const invites = useStore(moderation.invites);
  // Each invite counts its guests, so the list is read again when one arrives.
  useEffect(() => moderation.keepFresh(), [moderation, guestsPresent]);
  const list = (made: ListedInvite) =>
    moderation.invites.set([...moderation.invites.get().filter(({ id }) => id !== made.id), made]);

  return (
    <>
      <Group title={t('Guests')}>
        <GuestLinkForm api={api} room={details} roomKey={key} invites={invites} onMade={list} />
      </Group>
      {invites.length > 0 && (
        <Group title={t('Invites')}>
          <InviteList invites={invites} onRevoke={(id) => api.revokeInvite(id).then(() => moderation.refresh())} />
        </Group>
      )}
    </>
  );
}

export function InvitePanel({ people, onClose }: { people: People; onClose(): void }) {
  const [me] = people;
  const mayInvite = me.may.manage;
  const { details, key, inGroup } = useCall();
  return (
    <Panel title={t('Invite')} onClose={onClose}>
      <div className="panel-body">
        <div className="stack">
          {details.locked && <p>{describeLocked(inGroup)}</p>}
          <RoomLink room={details} roomKey={key} />
          {!mayInvite && <AskForGuestLink room={details} />}
        </div>
        {mayInvite && <GuestInvites guestsPresent={people.filter(({ guest }) => guest).length} />}
      </div>
    </Panel>
  );
}
