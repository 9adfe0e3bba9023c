import { useState } from 'react';
import type { Device } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import type { Managing } from '../members/props.ts';
import { explained } from '../members/refusals.ts';
import { signOut } from '../session.ts';
import { RoomKeysAtStake } from '../sign-in/room-keys-at-stake.tsx';
import { Button } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { labelOf } from './wording.ts';

/** Whose devices are being managed. */
export interface DeviceOwner extends Managing {
  person: string;
  devices: Device[];
  isSelf: boolean;
}

function consequenceOf({ devices, isSelf }: DeviceOwner, isThisOne: boolean): string {
  const isLast = devices.length === 1;
  if (!isSelf) {
    return isLast
      ? t('This is their only device. They stay a member, but cannot get in until they have a new sign-in link.')
      : t('It is signed out at once, and leaves any call. Their other devices stay signed in.');
  }
  if (isLast) {
    return t(
      'This is your only device. You stay a member, but cannot get in until you have a new sign-in link. Add another device first, unless you are sure that you can get one.',
    );
  }
  return isThisOne
    ? t('You are using this device now, and are signed out here at once. To come back, add it from another of yours.')
    : t('It is signed out at once, and leaves any call. Your other devices stay signed in.');
}

export function WithdrawButton({ device, ...owner }: DeviceOwner & { device: Device }) {
  const { session, person, onChange } = owner;
  const [asking, setAsking] = useState(false);
  const label = labelOf(device);
  const isThisOne = device.pubkey === session.signer.pubkey;

  async function withdraw(): Promise<void> {
    await explained(session, session.api.withdrawDevice(person, device.pubkey));
    await (isThisOne ? signOut() : onChange());
  }

  return (
    <>
      <Button small data-grave aria-label={t('Withdraw “{label}”', { label })} onClick={() => setAsking(true)}>
        {t('Withdraw')}
      </Button>
      {asking && (
        <Confirm
          question={isThisOne ? t('Withdraw this device?') : t('Withdraw “{label}”?', { label })}
          consequence={consequenceOf(owner, isThisOne)}
          verb={t('Withdraw device')}
          onConfirm={withdraw}
          onClose={() => setAsking(false)}
        >
          <p className="muted">{t('Passkeys and backups that were saved on it stop working too.')}</p>
          {isThisOne && <RoomKeysAtStake session={session} />}
        </Confirm>
      )}
    </>
  );
}
