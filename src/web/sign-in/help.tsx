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

export function SignInHelp({ onClose }: { onClose(): void }) {
  return (
    <Dialog title={t('How to get in')} onClose={onClose}>
      <div className="stack">
        {config.community ? (
          <>
            <Answer to={t('New here?')}>
              {t('Ask an admin for a join link. Open it and type your name: that is all.')}
            </Answer>
            <Answer to={t('Signed in on another device?')}>
              {t('Open “Your account” there, and choose “Use on another device”.')}
            </Answer>
            <Answer to={t('Lost your account?')}>
              {rich('Ask an admin for a new join link. If you run this server, {command} prints one.', {
                command: <code>usher admin-link</code>,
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
