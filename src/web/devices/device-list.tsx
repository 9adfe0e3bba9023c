import type { Device } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { type DeviceOwner, WithdrawButton } from './withdraw-button.tsx';
import { dayOf, labelOf, roughlyWhen } from './wording.ts';
import './devices.css';

function datesOf({ added_at, last_seen, way }: Device): string {
  // A device that came by a link was in use then.
  const usedAt = last_seen ?? (way ? added_at : null);
  const added = added_at === null ? [] : [t('Added on {day}', { day: dayOf(added_at) })];
  const used = usedAt === null ? t('No use recorded') : t('Last used {when}', { when: roughlyWhen(usedAt) });
  return [...added, used].join(' · ');
}

/** A device chooses its own label, so the mark of this one is an element of its own. */
export function DeviceList(owner: DeviceOwner) {
  if (owner.devices.length === 0) return <p className="muted">{t('No device can sign in as them.')}</p>;
  return (
    <ul className="devices" aria-label={t('Devices')}>
      {owner.devices.map((device) => (
        <li key={device.pubkey} className="listed">
          <div className="listed-text">
            <span className="name">
              <bdi>{labelOf(device)}</bdi>{' '}
              {device.pubkey === owner.session.signer.pubkey && <span className="guest-mark">{t('this device')}</span>}
            </span>
            <span className="hint">{datesOf(device)}</span>
          </div>
          <WithdrawButton device={device} {...owner} />
        </li>
      ))}
    </ul>
  );
}
