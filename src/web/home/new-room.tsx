import { bytesToHex } from 'nostr-tools/utils';
import { useState } from 'react';
import { roomAddress } from '../../protocol/links.ts';
import type { Community, RoomDetail } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { joinPath, joinUrl } from '../links.ts';
import { keepKeyOfNewRoom } from '../own-rooms.ts';
import { CalendarButton } from '../schedule/calendar-button.tsx';
import { StartTime } from '../schedule/start-time.tsx';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { CheckField, CopyField, Form } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { makeRoom } from './manage-rooms.ts';
import { RoomFields } from './room-fields.tsx';
import { BLANK_FORM, orderOf, readForm } from './room-form.ts';

function randomHex(bytes: number): string {
  return bytesToHex(crypto.getRandomValues(new Uint8Array(bytes)));
}

interface Made {
  room: RoomDetail;
  key?: string;
}

function Ready({ made: { room, key }, onInvite }: { made: Made; onInvite(): void }) {
  const link = joinUrl(room.naddr, { key });
  return (
    <div className="stack">
      <StartTime room={room} />
      <CopyField label={t('Link for members')} value={link} />
      <p className="muted">
        {key
          ? t(
              'Keep this link: nobody can join without the key in it. This browser remembers it only until you sign out.',
            )
          : t('Members of the community can join with this link.')}
      </p>
      <CalendarButton room={room} link={link} />
      <Button onClick={onInvite}>{t('Invite guests')}</Button>
      <a className="button" data-tone="primary" href={joinPath(room.naddr, { key })}>
        {t('Go to the room')}
      </a>
    </div>
  );
}

interface Props {
  session: Session;
  community: Community;
  onMade(): void;
  onInvite(room: RoomDetail): void;
  onClose(): void;
}

export function NewRoom({ session, community, onMade, onInvite, onClose }: Props) {
  const task = useTask();
  const [d] = useState(() => randomHex(4));
  const [made, setMade] = useState<Made>();

  async function make(fields: FormData): Promise<void> {
    const changes = orderOf(readForm(fields, BLANK_FORM));
    const key = fields.has('encrypted') ? randomHex(16) : undefined;
    // Kept first: the room may reach the relays even if this page never hears that it has.
    if (key) keepKeyOfNewRoom(session, roomAddress(session.signer.pubkey, d), key);
    const order = { ...changes, encrypted: key !== undefined, community: community.pubkey };
    setMade({ room: await makeRoom(session, community.relays, order, d), key });
    onMade();
  }

  if (made) {
    return (
      <Dialog key="ready" title={t('Your room is ready')} onClose={onClose}>
        <Ready made={made} onInvite={() => onInvite(made.room)} />
      </Dialog>
    );
  }
  return (
    <Dialog title={t('New room')} onClose={onClose}>
      <Form onSubmit={(fields) => task.run(() => make(fields))}>
        <RoomFields form={BLANK_FORM} />
        <CheckField
          name="encrypted"
          label={t('End-to-end encryption')}
          hint={t('Only people with the link can see and hear.')}
        />
        <Notice problem={task.problem} />
        <Button type="submit" tone="primary" busy={task.busy}>
          {t('Make room')}
        </Button>
      </Form>
    </Dialog>
  );
}
