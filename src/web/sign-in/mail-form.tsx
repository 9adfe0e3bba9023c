import { Mail } from 'lucide-react';
import { useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import { currentLanguage } from '../i18n/current-language.ts';
import { t } from '../i18n/t.ts';
import { ProblemError } from '../problems.ts';
import { publicApi } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Form, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';

/** The server does not say whether the address is a member's, so this cannot say that a mail was sent. */
export function MailForm() {
  const task = useTask();
  const [isAsked, setIsAsked] = useState(false);
  async function ask(email: string): Promise<void> {
    setIsAsked(false);
    await publicApi.signInMail({ email, language: currentLanguage.get() }).catch((error) => {
      if (!hasCode(error, 'bad_request')) throw error;
      const advice = t('Check how it is spelled, and try again.');
      throw new ProblemError({ title: t('That address cannot be used'), advice, detail: error.message });
    });
    setIsAsked(true);
  }
  return (
    <Form onSubmit={(fields) => task.run(() => ask(String(fields.get('email'))))}>
      <TextField label={t('Your e-mail address')} name="email" type="email" autoComplete="email" />
      <Notice problem={task.problem} />
      <Button type="submit" tone="primary" icon={Mail} busy={task.busy}>
        {t('Send me a sign-in link')}
      </Button>
      {isAsked && (
        <p className="muted" role="status">
          {t(
            'If that is a member’s address, a link is on its way. It works for 30 minutes. If none comes, look among your spam, or ask an admin.',
          )}
        </p>
      )}
    </Form>
  );
}
