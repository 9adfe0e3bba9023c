import { useState } from 'react';
import { parseJoinLink, parseMemberLink } from '../../protocol/links.ts';
import { config } from '../config.ts';
import type { Problem } from '../problems.ts';
import { Button } from '../ui/buttons.tsx';
import { Form, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';

/** For a link that opened in another browser than the one that the person wants to use. */
export function LinkForm() {
  const [problem, setProblem] = useState<Problem>();
  function open(text: string): void {
    const link = parseMemberLink(text) ?? parseJoinLink(text);
    if (link?.operatorUrl === config.operatorUrl)
      location.assign(config.basePath + text.slice(link.operatorUrl.length));
    else
      setProblem({
        title: 'That is not a link to this site',
        advice: `It should start with ${config.operatorUrl}/join/`,
      });
  }
  return (
    <Form onSubmit={(fields) => open(String(fields.get('link')).trim())}>
      <TextField label="Paste the link that you were sent" name="link" spellCheck={false} />
      <Notice problem={problem} />
      <Button type="submit" tone="primary">
        Open link
      </Button>
    </Form>
  );
}
