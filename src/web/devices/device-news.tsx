import { MonitorSmartphone } from 'lucide-react';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { dayAndTime } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { newsFor } from './arrivals.ts';
import { useKnownDevices } from './known-devices.ts';
import { useMe } from './use-me.ts';
import { WithdrawButton } from './withdraw-button.tsx';
import { howAdded, labelOf } from './wording.ts';
import './devices.css';

/** Tells of each device that was added after this one, until it is confirmed or withdrawn. */
export function DeviceNews({ session }: { session: Session }) {
  const { value: me, refresh } = useMe(session);
  const { known, confirm } = useKnownDevices(session);
  if (!me) return null;
  const owner = { session, person: me.pubkey, devices: me.devices, isSelf: true, onChange: refresh };
  return newsFor(session.signer.pubkey, me.devices, known).map((device) => (
    <div key={device.pubkey} className="banner nudge device-news">
      <MonitorSmartphone aria-hidden />
      <p className="banner-text" role="alert">
        <strong>
          {rich('A device was added to your account: “{label}”, on {when}.', {
            label: <bdi>{labelOf(device)}</bdi>,
            when: dayAndTime(device.added_at ?? 0),
          })}
        </strong>{' '}
        {howAdded(device)} {t('If that was not you, withdraw it and tell an admin.')}
      </p>
      <div className="field-row">
        <Button small onClick={() => confirm(device)}>
          {t('That was me')}
        </Button>
        <WithdrawButton device={device} {...owner} />
      </div>
    </div>
  ));
}
