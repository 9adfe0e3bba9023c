import { Send } from 'lucide-react';
import { useState } from 'react';
import type { Member } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import type { Managing } from '../members/props.ts';
import { Button } from '../ui/buttons.tsx';
import { AddDevice } from './add-device.tsx';
import { DeviceList } from './device-list.tsx';
import { SendLink } from './send-link.tsx';
import { dayOf, roughlyWhen } from './wording.ts';

interface Props extends Managing {
  member: Member;
  name: string;
  isSelf: boolean;
}

function datesOf({ joined_at, last_seen }: Member): string {
  const joined = joined_at ? [t('Joined on {day}', { day: dayOf(joined_at) })] : [];
  const seen = last_seen ? t('Last seen {when}', { when: roughlyWhen(last_seen) }) : t('No visit recorded');
  return [...joined, seen].join(' · ');
}

/** A member's devices, as an admin sees them. */
export function MemberDevices({ member, name, isSelf, ...managing }: Props) {
  const { session } = managing;
  const [sending, setSending] = useState(false);
  const { pubkey, devices } = member;
  if (!devices) return null;
  return (
    <div className="stack device-section">
      <p className="hint">{datesOf(member)}</p>
      <h3>{t('Devices')}</h3>
      <DeviceList person={pubkey} devices={devices} isSelf={isSelf} {...managing} />
      {isSelf ? (
        <AddDevice session={session} person={pubkey} devices={devices} />
      ) : (
        <Button icon={Send} onClick={() => setSending(true)}>
          {t('Send a sign-in link')}
        </Button>
      )}
      {sending && <SendLink session={session} member={member} name={name} onClose={() => setSending(false)} />}
    </div>
  );
}
