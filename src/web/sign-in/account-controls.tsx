import { LogOut, Settings } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { config } from '../config.ts';
import { currentLanguage } from '../i18n/current-language.ts';
import { t } from '../i18n/t.ts';
import { noteMembers, useMember } from '../members/directory.ts';
import { useProfile } from '../nostr/profiles.ts';
import { noteOwnPerson } from '../own-person.ts';
import { roomKeysOf } from '../own-rooms.ts';
import { currentKey, currentSession, type Session, signOut, withdrawnSession } from '../session.ts';
import { Store, useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';
import { tellAboutDevice } from './about-device.ts';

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

/** Once the community has said that this key is a member's, so that it asks no signer anything of its own. */
function useOwnDevice(session: Session): void {
  const member = useMember(session.signer.pubkey);
  const person = member && (member.person ?? member.pubkey);
  const language = useStore(currentLanguage);
  useEffect(() => {
    if (!person) return;
    noteOwnPerson(session, person);
    // Nobody asked for this, so nobody is told if it fails. The next visit tries again.
    tellAboutDevice(session).catch(() => {});
  }, [session, person, language]);
}

export function AccountButtons({ session }: { session: Session }) {
  const isWithdrawn = useStore(withdrawnSession) === session;
  function askOrSignOut(): void {
    if ((currentKey.get() && !isWithdrawn) || roomKeysOf(session).size > 0) openDialog.set('warning');
    else signOut();
  }
  return (
    <>
      {config.community && session.guestName === undefined && !isWithdrawn && (
        <IconButton label={t('Your account')} icon={Settings} tone="quiet" onClick={() => openDialog.set('account')} />
      )}
      <IconButton label={t('Sign out')} icon={LogOut} tone="quiet" onClick={askOrSignOut} />
    </>
  );
}

function Dialogs({ session }: { session: Session }) {
  const open = useStore(openDialog);
  useProfileNameHere(session);
  useOwnDevice(session);
  if (open === 'account') return <Account session={session} onClose={close} />;
  return open === 'warning' && <SignOutDialog session={session} onClose={close} />;
}

/** Outside every screen, so that a dialog stays open while the screen behind it changes. */
export function AccountDialogs() {
  const session = useStore(currentSession);
  return session && <Dialogs session={session} />;
}
