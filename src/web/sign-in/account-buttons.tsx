import { LogOut, Settings } from 'lucide-react';
import { useEffect, useState } from 'react';
import { config } from '../config.ts';
import { noteMembers, useMember } from '../members/directory.ts';
import { useProfile } from '../nostr/profiles.ts';
import { currentKey, type Session, signOut } from '../session.ts';
import { useStore } from '../store.ts';
import { IconButton } from '../ui/buttons.tsx';
import { later } from '../ui/later.tsx';

const Account = later(async () => (await import('./account.tsx')).Account);
const SignOutWarning = later(async () => (await import('./account.tsx')).SignOutWarning);

/** Guests cannot read profiles on the built-in relay, so a member with no name here is given their profile's. */
function useProfileNameHere({ signer: { pubkey }, api }: Session): void {
  const member = useMember(pubkey);
  const name = useProfile(pubkey)?.name;
  useEffect(() => {
    if (member?.name !== null || !name) return;
    noteMembers([{ ...member, name }]);
    // Nobody asked for this, so nobody is told if it fails. The next visit tries again.
    api.setName(name).catch(() => {});
  }, [api, member, name]);
}

export function AccountButtons({ session }: { session: Session }) {
  const kept = useStore(currentKey);
  const [open, setOpen] = useState<'account' | 'warning'>();
  const close = () => setOpen(undefined);
  useProfileNameHere(session);
  return (
    <>
      {config.community && session.guestName === undefined && (
        <IconButton label="Your account" icon={Settings} tone="quiet" onClick={() => setOpen('account')} />
      )}
      <IconButton label="Sign out" icon={LogOut} tone="quiet" onClick={kept ? () => setOpen('warning') : signOut} />
      {open === 'account' && <Account session={session} onClose={close} />}
      {open === 'warning' && kept && <SignOutWarning session={session} kept={kept} onClose={close} />}
    </>
  );
}
