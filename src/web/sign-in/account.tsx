import { KeyRound } from 'lucide-react';
import { npubEncode } from 'nostr-tools/nip19';
import { useState } from 'react';
import type { Member } from '../../protocol/types.ts';
import { homePath } from '../config.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { noteMembers, useMember } from '../members/directory.ts';
import { Removal } from '../members/removal.tsx';
import { RenameForm } from '../members/rename-form.tsx';
import { useProfile } from '../nostr/profiles.ts';
import type { KeptKey } from '../nostr/signers.ts';
import { currentKey, type Session, signOut } from '../session.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { CopyField } from '../ui/fields.tsx';
import { SaveKeyDialog } from './key-nudge.tsx';

interface Props {
  session: Session;
  onClose(): void;
}

/** The name is kept by the server. The page never writes a profile, so it cannot replace one that it has not seen. */
function OwnName({ session, member, onClose }: Props & { member: Member }) {
  const profileName = useProfile(member.pubkey)?.name;
  async function rename(name: string): Promise<void> {
    await session.api.setName(name);
    noteMembers([{ ...member, name }]);
    onClose();
  }
  return (
    <RenameForm label={t('Your name')} name={member.name} onSave={rename}>
      {profileName && (
        <p className="hint">
          {rich('Those who can read your Nostr profile see “{name}”. This page does not change it.', {
            name: <bdi>{profileName}</bdi>,
          })}
        </p>
      )}
    </RenameForm>
  );
}

export function Account({ session, onClose }: Props) {
  const { pubkey } = session.signer;
  const member = useMember(pubkey);
  const kept = useStore(currentKey);
  const [doing, setDoing] = useState<'saving' | 'leaving'>();
  if (doing === 'saving' && kept) return <SaveKeyDialog session={session} kept={kept} onClose={onClose} />;
  if (doing === 'leaving') {
    return <Removal session={session} pubkey={pubkey} onDone={() => location.assign(homePath)} onClose={onClose} />;
  }
  return (
    <Dialog title={t('Your account')} onClose={onClose}>
      <div className="stack">
        {member && <OwnName session={session} member={member} onClose={onClose} />}
        <CopyField label={t('Your public key, which is safe to share')} value={npubEncode(pubkey)} />
        {kept && (
          <Button icon={KeyRound} onClick={() => setDoing('saving')}>
            {t('Use on another device')}
          </Button>
        )}
        {member && (
          <Button data-grave onClick={() => setDoing('leaving')}>
            {t('Leave community')}
          </Button>
        )}
      </div>
    </Dialog>
  );
}

export function SignOutWarning({ session, kept, onClose }: Props & { kept: KeptKey }) {
  const [saving, setSaving] = useState(false);
  if (saving) return <SaveKeyDialog session={session} kept={kept} onClose={() => setSaving(false)} />;
  return (
    <Dialog title={kept.hasCopy ? t('Sign out?') : t('Signing out would delete your account')} onClose={onClose}>
      <div className="stack">
        <p className="muted">
          {kept.hasCopy
            ? t(
                'To sign in again you need your passkey, or your backup and its password. If you may have lost them, save your account again first.',
              )
            : t(
                'It is only in this browser. Save it first, or you will need a new join link, and will come back as someone new.',
              )}
        </p>
        <Button tone={kept.hasCopy ? undefined : 'primary'} onClick={() => setSaving(true)}>
          {t('Save account first')}
        </Button>
        {kept.hasCopy ? (
          <Button tone="primary" onClick={signOut}>
            {t('Sign out')}
          </Button>
        ) : (
          <Button data-grave onClick={signOut}>
            {t('Delete account and sign out')}
          </Button>
        )}
      </div>
    </Dialog>
  );
}
