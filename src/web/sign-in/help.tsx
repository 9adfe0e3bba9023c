import type { ReactNode } from 'react';
import { config } from '../config.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { Dialog } from '../ui/dialog.tsx';
import { LinkForm } from './link-form.tsx';

function Answer({ to, children }: { to: string; children: ReactNode }) {
  return (
    <div>
      <strong>{to}</strong>
      <p className="muted">{children}</p>
    </div>
  );
}

export function OtherDeviceHelp({ onClose }: { onClose(): void }) {
  return (
    <Dialog title={t('Sign in from another device')} onClose={onClose}>
      <div className="stack">
        <p className="muted">
          {t(
            'On a device where you are signed in, open “Your account” and choose “Add a device”. Scan its code with this device, or paste its link here.',
          )}
        </p>
        <LinkForm />
      </div>
    </Dialog>
  );
}

export function SignInHelp({ onClose }: { onClose(): void }) {
  return (
    <Dialog title={t('How to get in')} onClose={onClose}>
      <div className="stack">
        {config.community ? (
          <>
            <Answer to={t('A member already?')}>
              {t('Ask an admin to send you a sign-in link. It makes this device yours, with all that you had.')}
            </Answer>
            <Answer to={t('New here?')}>{t('Ask an admin for a join link, and open it: that is all.')}</Answer>
            <Answer to={t('The only admin?')}>
              {rich('Whoever runs this server can make you a link with {command}.', {
                command: <code>usher member sign-in-link</code>,
              })}
            </Answer>
          </>
        ) : (
          <>
            <Answer to={t('Only here for a call?')}>
              {t('Ask its host for a guest link. You then need nothing but a name.')}
            </Answer>
            <Answer to={t('Want to be a member?')}>
              {t(
                'Members sign in with a Nostr key, which a signer keeps for them: a browser extension such as nos2x or Alby, or an app such as Amber. Make a key in one, and send its public half (npub) to the community’s owner.',
              )}
            </Answer>
          </>
        )}
        <LinkForm />
      </div>
    </Dialog>
  );
}
