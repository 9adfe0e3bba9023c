import { LogOut, Settings } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { noteMembers, useMember } from '../members/directory.ts';
import { useProfile } from '../nostr/profiles.ts';
import { roomKeysOf } from '../own-rooms.ts';
import { currentKey, currentSession, type Session, signOut } from '../session.ts';
import { Store, useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';

const Account = later(async () => (await import('./account.tsx')).Account);
const SignOutDialog = later(async () => (await import('./sign-out.tsx')).SignOutDialog);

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
  function askOrSignOut(): void {
    if (currentKey.get() || roomKeysOf(session).size > 0) openDialog.set('warning');
    else signOut();
  }
  return (
    <>
      {config.community && session.guestName === undefined && (
        <IconButton label={t('Your account')} icon={Settings} tone="quiet" onClick={() => openDialog.set('account')} />
      )}
      <IconButton label={t('Sign out')} icon={LogOut} tone="quiet" onClick={askOrSignOut} />
    </>
  );
}

function Dialogs({ session }: { session: Session }) {
  const open = useStore(openDialog);
  useProfileNameHere(session);
  if (open === 'account') return <Account session={session} onClose={close} />;
  return open === 'warning' && <SignOutDialog session={session} onClose={close} />;
}

/** Outside every screen, so that a dialog stays open while the screen behind it changes. */
export function AccountDialogs() {
  const session = useStore(currentSession);
  return session && <Dialogs session={session} />;
}
