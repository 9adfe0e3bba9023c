import { Download } from 'lucide-react';
import { useState } from 'react';
import { t } from '../i18n/t.ts';
import { explained } from '../members/refusals.ts';
import type { Session } from '../session.ts';
import { useStore } from '../store.ts';
import { fromNow } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { Detail, Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { readAgain, useMailStatus } from './reads.ts';
import { Row, Rows } from './rows.tsx';
import { saveLinks, unsavedLinks } from './unsaved-links.ts';
import { whyNotMailed } from './wording.ts';

const NAMED = 3;

export function UnsavedLinks() {
  const links = useStore(unsavedLinks);
  const [isAsking, setAsking] = useState(false);
  if (links.length === 0) return null;
  return (
    <section className="card stack">
      <h2>{t('{count, plural, one {# link is} other {# links are}} not saved', { count: links.length })}</h2>
      <p>
        <bdi>
          {links
            .slice(0, NAMED)
            .map(({ name }) => name)
            .join(', ')}
        </bdi>
        {links.length > NAMED && ', …'}
      </p>
      <p className="muted">{t('Once you leave this page, a link cannot be shown again.')}</p>
      <div className="actions">
        <Button tone="primary" icon={Download} onClick={() => saveLinks(links)}>
          {t('Save links')}
        </Button>
        <Button onClick={() => setAsking(true)}>{t('Do not save')}</Button>
      </div>
      {isAsking && (
        <Confirm
          question={t('Go on without these links?')}
          consequence={t('They go on working. You can make new ones under “Not joined yet”.')}
          verb={t('Do not save')}
          onConfirm={async () => unsavedLinks.set([])}
          onClose={() => setAsking(false)}
        />
      )}
    </section>
  );
}

export function MailFailures({ session }: { session: Session }) {
  const task = useTask();
  const { on, failures = [] } = useMailStatus(session).value ?? {};
  if (failures.length === 0) return null;
  const retry = () => explained(session, session.api.retryMail()).then(readAgain);
  return (
    <section className="card stack">
      <h2>{t('Some e-mail was not sent')}</h2>
      <Rows title={t('Latest failures')} items={failures}>
        {({ to, name, at, reason, will_retry }, key) => (
          <Row
            key={key}
            text={name ?? to}
            hints={[name && to, fromNow(at), whyNotMailed(reason), will_retry && t('It will be tried again.')]}
          />
        )}
      </Rows>
      <p className="hint">{t('To correct an address, press “New link” under “Not joined yet”, or open the member.')}</p>
      <Detail text={[...new Set(failures.map(({ reason }) => reason))].join(' ')} />
      <Notice problem={task.problem} />
      {on && (
        <Button busy={task.busy} onClick={() => task.run(retry)}>
          {t('Try again')}
        </Button>
      )}
    </section>
  );
}
