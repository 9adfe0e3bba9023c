import { KeyRound } from 'lucide-react';
import { useState } from 'react';
import { homePath } from '../config.ts';
import { OwnDevices } from '../devices/own-devices.tsx';
import { t } from '../i18n/t.ts';
import { useMember } from '../members/directory.ts';
import { OwnName } from '../members/own-name.tsx';
import { Removal } from '../members/removal.tsx';
import { OwnKey } from '../names/own-key.tsx';
import { useOwnPerson } from '../own-person.ts';
import { currentKey, type Session } from '../session.ts';
import { useStore } from '../store.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { SaveKeyDialog } from './key-nudge.tsx';

interface Props {
  session: Session;
  onClose(): void;
}

export function Account({ session, onClose }: Props) {
  const pubkey = useOwnPerson(session);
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
        {member && <OwnDevices session={session} />}
        {kept && (
          <>
            <Button icon={KeyRound} onClick={() => setDoing('saving')}>
              {t('Save a passkey or backup')}
            </Button>
            <p className="hint">{t('A spare key, for when you are signed in nowhere.')}</p>
          </>
        )}
        <OwnKey session={session} behind={member !== undefined} />
        {member && (
          <Button data-grave onClick={() => setDoing('leaving')}>
            {t('Leave community')}
          </Button>
        )}
      </div>
    </Dialog>
  );
}
