import { type ReactNode, useEffect, useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import { nowSeconds } from '../../protocol/time.ts';
import type { Device, SignInLink } from '../../protocol/types.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { publicApi } from '../session.ts';
import { fromNow } from '../time.ts';
import { DoneButton } from '../ui/dialog.tsx';
import { CopyField } from '../ui/fields.tsx';
import { QrCode } from '../ui/qr-code.tsx';
import { usePolling } from '../ui/use-read.ts';
import { labelOf } from './wording.ts';

/** A device that was withdrawn and comes back has arrived twice. */
const arrivalOf = ({ pubkey, added_at }: Device) => `${pubkey} ${added_at}`;

const CHECK_MS = 15_000;

/** Of a link that was open when this was first shown. `devices` are its person's, kept fresh. */
function useFate({ code, expires_at }: SignInLink, devices: Device[]) {
  const [before] = useState(() => devices.map(arrivalOf));
  // The server refuses an expired link as it does a used one, so only the date rules out a later device.
  const isInTime = ({ added_at }: Device) => (added_at ?? 0) <= expires_at;
  const arrived = devices.filter((device) => isInTime(device) && !before.includes(arrivalOf(device))).at(-1);

  // A device may have come by another link, which leaves this one open.
  async function findUser(): Promise<Device | undefined> {
    try {
      if (arrived) await publicApi.checkMemberInvite(code);
      return undefined;
    } catch (error) {
      if (hasCode(error, 'invite_invalid')) return arrived;
      throw error;
    }
  }
  const intervalMs = (found?: Device) => (found ? Number.POSITIVE_INFINITY : CHECK_MS);
  const { value: user } = usePolling(['sign-in-link', code, arrived?.pubkey], findUser, intervalMs);

  const [isExpired, setExpired] = useState(false);
  useEffect(() => {
    // Not one timeout, which would stand still while the device sleeps.
    const timer = setInterval(() => setExpired(nowSeconds() >= expires_at), 1000);
    return () => clearInterval(timer);
  }, [expires_at]);
  return { user, isExpired };
}

interface Props {
  link: SignInLink;
  devices: Device[];
  /** What is said while it is open. */
  children: ReactNode;
  /** The control that makes another, once it has expired. */
  again: ReactNode;
}

/** A sign-in link, until it has been used or has expired. */
export function ShownLink({ link, devices, children, again }: Props) {
  const { user, isExpired } = useFate(link, devices);
  const isOpen = !user && !isExpired;
  return (
    <div className="stack">
      {isOpen && (
        <>
          <QrCode text={link.url} label={t('QR code of the sign-in link')} />
          <CopyField label={t('Sign-in link')} value={link.url} />
          {children}
          <p className="hint">{t('It works once, and expires {when}.', { when: fromNow(link.expires_at) })}</p>
        </>
      )}
      <p className="link-fate" role="status">
        {user && rich('The link has been used: “{label}” is now signed in.', { label: <bdi>{labelOf(user)}</bdi> })}
        {!user && isExpired && t('This link has expired.')}
      </p>
      {user ? <DoneButton /> : isExpired && again}
    </div>
  );
}
