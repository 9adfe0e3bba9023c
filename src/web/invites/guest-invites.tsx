import { Link } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import type { UsherClient } from '../../protocol/client.ts';
import { isRoomAddress } from '../../protocol/links.ts';
import { nowSeconds } from '../../protocol/time.ts';
import type { Invite, RoomDetail } from '../../protocol/types.ts';
import { formatDate, t } from '../i18n/t.ts';
import { joinUrl } from '../links.ts';
import { CalendarButton } from '../schedule/calendar-button.tsx';
import { fromNow } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { CopyField, Form, SelectField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { RevokeRow } from '../ui/revoke-row.tsx';
import { useTask } from '../ui/use-task.ts';

export type ListedInvite = Omit<Invite, 'created_by'>;

const HOUR = 3600;
const DAY = 24 * HOUR;
const YEAR = 365 * DAY;

function describeState({ closed, expires_at }: ListedInvite): string {
  if (closed) return t('closed after a ban');
  return expires_at <= nowSeconds() ? t('expired') : t('expires {fromNow}', { fromNow: fromNow(expires_at) });
}

export function InviteList({ invites, onRevoke }: { invites: ListedInvite[]; onRevoke(id: string): Promise<unknown> }) {
  return (
    <ul>
      {invites.map((invite) => (
        <RevokeRow
          key={invite.id}
          label={invite.role === 'listener' ? t('For listeners') : t('For speakers')}
          hint={`${t('{count, plural, one {# guest} other {# guests}}', { count: invite.guests })} · ${describeState(invite)}`}
          question={t('Revoke this invite?')}
          consequence={t('Its link stops working, and the guests who came by it are removed from the call.')}
          verb={t('Revoke invite')}
          onConfirm={() => onRevoke(invite.id)}
        />
      ))}
    </ul>
  );
}

interface FormProps {
  api: UsherClient;
  room: RoomDetail;
  roomKey: string | undefined;
  invites: ListedInvite[];
  /** Must list it at once, so that the link does not hang on a second request. */
  onMade(invite: ListedInvite): void;
}

export function GuestLinkForm({ api, room, roomKey, invites, onMade }: FormProps) {
  const task = useTask();
  const [made, setMade] = useState<{ id: string; code: string }>();
  const linkField = useRef<HTMLDivElement>(null);
  // A link that is sent ahead must not lapse before the meeting, even if that is moved.
  const isAhead = room.participants.length === 0 && (room.starts ?? 0) > nowSeconds();
  const listed = invites.find(({ id }) => id === made?.id);
  const link = made && listed && joinUrl(room.naddr, { invite: made.code, key: roomKey });
  useEffect(() => linkField.current?.querySelector('input')?.focus(), [link]);

  async function make(fields: FormData): Promise<void> {
    const role = fields.get('role') === 'listener' ? 'listener' : 'speaker';
    const invite = await api.invite({
      room: room.room,
      role,
      expires_in: Number(fields.get('seconds')),
      from_start: isAhead,
    });
    onMade({ id: invite.id, expires_at: invite.expires_at, role, closed: false, guests: 0 });
    setMade(invite);
  }

  return (
    <div className="stack">
      <Form onSubmit={(fields) => task.run(() => make(fields))}>
        <p className="hint">
          {isRoomAddress(room.room)
            ? t('A guest needs only a name, and skips the lobby.')
            : t('A guest needs only a name, and does not become a member of the group.')}{' '}
          {isAhead && t('The link’s time counts from the start of the meeting.')}
        </p>
        <div className="field-pair">
          <SelectField label={t('Joins as')} name="role" defaultValue={room.mode === 'stage' ? 'listener' : 'speaker'}>
            <option value="speaker">{t('Speaker')}</option>
            <option value="listener">{t('Listener')}</option>
          </SelectField>
          <SelectField label={t('Works for')} name="seconds" defaultValue={room.weekly ? YEAR : DAY}>
            <option value={HOUR}>{t('1 hour')}</option>
            <option value={DAY}>{t('1 day')}</option>
            <option value={7 * DAY}>{t('1 week')}</option>
            <option value={31 * DAY}>{t('1 month')}</option>
            <option value={YEAR}>{t('1 year')}</option>
          </SelectField>
        </div>
        <Notice problem={task.problem} />
        {/* A new button for each link, so that a second click makes no second one. */}
        <Button key={made?.id} type="submit" tone="primary" icon={Link} busy={task.busy}>
          {t('Make invite link')}
        </Button>
      </Form>
      {link && (
        <div ref={linkField} className="stack">
          <CopyField label={t('Link for guests')} value={link} />
          <p className="hint">
            {t('Copy it now: it is shown only once.')}{' '}
            {t('It works until {time}.', { time: formatDate(listed.expires_at) })}
          </p>
          <CalendarButton room={room} link={link} label={t('Calendar file for guests')} />
        </div>
      )}
    </div>
  );
}

export function RoomLink({ room, roomKey }: Pick<FormProps, 'room' | 'roomKey'>) {
  return (
    <>
      <CopyField label={t('Link for members')} value={joinUrl(room.naddr, { key: roomKey })} />
      {roomKey && <p className="hint">{t('These links hold the encryption key. Send them privately.')}</p>}
      {room.encrypted && !roomKey && (
        <p className="hint">
          {t('This browser does not have the room’s key, so these links lack it. Send the key too.')}
        </p>
      )}
    </>
  );
}

export function AskForGuestLink({ room }: Pick<FormProps, 'room'>) {
  return (
    <p className="hint">
      {isRoomAddress(room.room)
        ? t('For someone outside the community, ask a moderator for an invite link.')
        : t('For someone outside the group, ask one of its admins for an invite link.')}
    </p>
  );
}
