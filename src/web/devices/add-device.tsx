import { QrCode } from 'lucide-react';
import { useState } from 'react';
import type { SignInLink } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { explained } from '../members/refusals.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { ShownLink } from './shown-link.tsx';
import type { DeviceOwner } from './withdraw-button.tsx';

/** Long enough to fetch the other device. A link cannot be taken back, so no longer. */
const LINK_SECONDS = 600;

export function AddDevice({ session, person, devices }: Pick<DeviceOwner, 'session' | 'person' | 'devices'>) {
  const task = useTask();
  const [link, setLink] = useState<SignInLink>();
  async function make(): Promise<void> {
    setLink(await explained(session, session.api.signInLink(person, { expires_in: LINK_SECONDS })));
  }
  const maker = (label: string) => (
    <>
      <Notice problem={task.problem} />
      <Button icon={QrCode} busy={task.busy} onClick={() => task.run(make)}>
        {label}
      </Button>
    </>
  );
  return (
    <>
      {maker(t('Add a device'))}
      {link && (
        <Dialog title={t('Add a device')} onClose={() => setLink(undefined)}>
          <ShownLink key={link.code} link={link} devices={devices} again={maker(t('Make a new link'))}>
            <p>{t('Scan the code with your other device’s camera, or open the link there.')}</p>
            <strong>{t('Whoever uses it is signed in as you. Give it to nobody else.')}</strong>
          </ShownLink>
        </Dialog>
      )}
    </>
  );
}
