import { LogOut, Settings } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { noteMembers, useMember } from '../members/directory.ts';
import { useProfile } from '../nostr/profiles.ts';
import { currentKey, currentSession, type Session, signOut } from '../session.ts';
import { Store, useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';

const Account = later(async () => (await import('./account.tsx')).Account);
const SignOutWarning = later(async () => (await import('./account.tsx')).SignOutWarning);

const openDialog = new Store<'account' | 'warning' | undefined>(undefined);
const close = () => openDialog.set(undefined);
currentSession.subscribe(close);

/** Guests cannot read profiles on the built-in relay, so a member with no name here is given their profile's. */
function useProfileNameHere({ signer: { pubkey }, api }: Session): void {
  const member = useMember(pubkey);
  const name = useProfile(pubkey)?.name;
  const triedWith = useRef<Session['api']>(undefined);
  useEffect(() => {
    if (member?.name !== null || !name || triedWith.current === api) return;
    triedWith.current = api;
    noteMembers([{ ...member, name }]);
    // Nobody asked for this, so nobody is told if it fails. The next visit tries again.
    api.setName(name).catch(() => {});
  }, [api, member, name]);
}

export function AccountButtons({ session }: { session: Session }) {
  const kept = useStore(currentKey);
  return (
    <>
      {config.community && session.guestName === undefined && (
        <IconButton label={t('Your account')} icon={Settings} tone="quiet" onClick={() => openDialog.set('account')} />
      )}
      <IconButton
        label={t('Sign out')}
        icon={LogOut}
        tone="quiet"
        onClick={kept ? () => openDialog.set('warning') : signOut}
      />
    </>
  );
}

function Dialogs({ session }: { session: Session }) {
  const kept = useStore(currentKey);
  const open = useStore(openDialog);
  useProfileNameHere(session);
  if (open === 'account') return <Account session={session} onClose={close} />;
  return open === 'warning' && kept && <SignOutWarning session={session} kept={kept} onClose={close} />;
}

/** Outside every screen, so that a dialog stays open while the screen behind it changes. */
export function AccountDialogs() {
  const session = useStore(currentSession);
  return session && <Dialogs session={session} />;
}
