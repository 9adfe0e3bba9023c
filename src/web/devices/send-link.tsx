import { useState } from 'react';
import type { Member, SignInLink, SignInLinkRequest } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { explained } from '../members/refusals.ts';
import { WhichOne } from '../members/which-one.tsx';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { CheckField, Form } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { ShownLink } from './shown-link.tsx';

interface Props {
  session: Session;
  member: Member;
  name: string;
  onClose(): void;
}

/** How an admin gets a member back in. */
export function SendLink({ session, member, name, onClose }: Props) {
  const task = useTask();
  const [made, setMade] = useState<{ link: SignInLink } & SignInLinkRequest>();
  const who = { name: <bdi>{name}</bdi> };

  async function make(fields: FormData): Promise<void> {
    const request = { replace: fields.has('replace'), send: fields.has('send') };
    setMade({ ...request, link: await explained(session, session.api.signInLink(member.pubkey, request)) });
  }

  if (made) {
    const again = <Button onClick={() => setMade(undefined)}>{t('Make a new link')}</Button>;
    return (
      <Dialog key="ready" title={t('Sign-in link for {name}', { name })} onClose={onClose}>
        <ShownLink link={made.link} devices={member.devices ?? []} again={again}>
          {made.send && <p>{t('The e-mail is queued. If it does not arrive, give them this link another way.')}</p>}
          <strong>{rich('Whoever uses it is signed in as {name}. Give it to nobody else.', who)}</strong>
          {made.replace && <p>{t('Their other devices are withdrawn when it is used, and work until then.')}</p>}
        </ShownLink>
      </Dialog>
    );
  }
  return (
    <Dialog title={t('Send a sign-in link')} onClose={onClose}>
      <Form onSubmit={(fields) => task.run(() => make(fields))}>
        <WhichOne member={member} />
        <p className="muted">
          {rich('It signs one device in as {name}, with their roles, teams, rooms and recordings.', who)}
        </p>
        {config.mail && member.email && (
          <CheckField name="send" label={t('Send it by e-mail')} hint={member.email} defaultChecked />
        )}
        {config.mail && !member.email && <p className="hint">{t('They have no e-mail address here to send it to.')}</p>}
        <CheckField
          name="replace"
          label={t('They have lost a device')}
          hint={t('Using the link withdraws all their other devices. To stop a stolen one now, withdraw it yourself.')}
        />
        <Notice problem={task.problem} />
        <Button type="submit" tone="primary" busy={task.busy}>
          {t('Make sign-in link')}
        </Button>
      </Form>
    </Dialog>
  );
}
