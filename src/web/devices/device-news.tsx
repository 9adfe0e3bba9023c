import { MonitorSmartphone } from 'lucide-react';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { dayAndTime } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { useMe } from './use-me.ts';
import { WithdrawButton } from './withdraw-button.tsx';
import { howAdded, labelOf } from './wording.ts';
import './devices.css';

/** Tells of each device that was added after this one, until it is confirmed or withdrawn. */
export function DeviceNews({ session }: { session: Session }) {
  const { value: me, refresh } = useMe(session);
  const task = useTask();
  const confirm = (known: string) => task.run(() => session.api.setMe({ known }).then(refresh));
  if (!me) return null;
  const owner = { session, person: me.pubkey, devices: me.devices, isSelf: true, onChange: refresh };
  return me.devices
    .filter(({ pubkey }) => me.news.includes(pubkey))
    .map((device) => (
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
          <Button small busy={task.busy} onClick={() => confirm(device.pubkey)}>
            {t('That was me')}
          </Button>
          <WithdrawButton device={device} {...owner} />
        </div>
        <Notice problem={task.problem} />
      </div>
    ));
}
