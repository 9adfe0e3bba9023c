import { useState } from 'react';
import { joinLink, memberLink, parseJoinLink, parseMemberLink } from '../../protocol/links.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import type { Problem } from '../problems.ts';
import { Button } from '../ui/buttons.tsx';
import { Form, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';

/** For a link that opened in another browser than the one that the person wants to use. */
export function LinkForm() {
  const [problem, setProblem] = useState<Problem>();
  function open(text: string): void {
    // A room as another app copies it names no site.
    const link = parseMemberLink(text) ?? parseJoinLink(text) ?? parseJoinLink(joinLink(config.operatorUrl, text));
    if (link?.operatorUrl === config.operatorUrl)
      location.assign(
        'code' in link ? memberLink(config.basePath, link.code) : joinLink(config.basePath, link.naddr, link),
      );
    else
      setProblem({
        title: t('That is not a link to this site'),
        advice: t('It should start with {start}', { start: `${config.operatorUrl}/join/` }),
      });
  }
  return (
    <Form onSubmit={(fields) => open(String(fields.get('link')).trim())}>
      <TextField label={t('Paste the link that you were sent')} name="link" spellCheck={false} />
      <Notice problem={problem} />
      <Button type="submit" tone="primary">
        {t('Open link')}
      </Button>
    </Form>
  );
}
