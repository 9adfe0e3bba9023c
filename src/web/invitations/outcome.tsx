import { Download } from 'lucide-react';
import type { NamedLink } from '../../sheets/inviting.ts';
import { t } from '../i18n/t.ts';
import { Button } from '../ui/buttons.tsx';
import { CopyField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { QrCode } from '../ui/qr-code.tsx';
import { Row, Rows } from './rows.tsx';
import { dropUnsaved, saveLinks } from './unsaved-links.ts';
import { doneIn, type Inviting, type Progress } from './use-inviting.ts';
import { whyNotInvited } from './wording.ts';

/** What needs nothing from the admin goes last, or it would hide the rest among its pages. */
const lastly = <Item,>(items: Item[], isSettled: (item: Item) => boolean) =>
  items.toSorted((one, other) => Number(isSettled(one)) - Number(isSettled(other)));

function LinkField({ link: { id, name, url } }: { link: NamedLink }) {
  const isSaved = () => dropUnsaved([id]);
  return <CopyField label={t('Link for {name}', { name })} value={url} onCopied={isSaved} />;
}

export function OneLink({ link, isMailed }: { link: NamedLink; isMailed: boolean }) {
  const { name, email, url } = link;
  return (
    <div className="stack">
      {isMailed && email && <p role="status">{t('It will be sent to {email}.', { email })}</p>}
      <QrCode text={url} label={t('QR code of the join link')} />
      <LinkField link={link} />
      <p className="hint">{t('It works once, so give it to {name} alone. It is shown only now.', { name })}</p>
      <OtherAddresses invites={[link]} />
    </div>
  );
}

/** A corrected address gets a new link, and the one that went astray still works. */
function OtherAddresses({ invites }: { invites: NamedLink[] }) {
  const doubled = invites.filter(({ other_emails }) => other_emails?.length);
  return (
    <Rows title={t('Invited at another address too')} items={doubled}>
      {({ name, other_emails = [] }, key) => (
        <Row
          key={key}
          text={name}
          hints={[...other_emails, t('If that was a mistake, revoke that link under “Not joined yet”.')]}
        />
      )}
    </Rows>
  );
}

function Links({ invites, isMailed }: Progress) {
  const isSent = ({ email }: NamedLink) => isMailed && email !== null;
  const mailed = invites.filter(isSent).length;
  if (invites.length === 0) return null;
  return (
    <>
      {mailed > 0 && <p>{t('{count, plural, one {# e-mail} other {# e-mails}} will be sent.', { count: mailed })}</p>}
      {mailed < invites.length && (
        <p>
          {t('{count, plural, one {# link is} other {# links are}} for you to pass on. Links are shown only now.', {
            count: invites.length - mailed,
          })}
        </p>
      )}
      <Button tone={mailed < invites.length ? 'primary' : undefined} icon={Download} onClick={() => saveLinks(invites)}>
        {t('Save all links')}
      </Button>
      <Rows title={t('Personal links')} items={lastly(invites, isSent)}>
        {(link) => (
          <li key={link.id} className="invite-link">
            <LinkField link={link} />
          </li>
        )}
      </Rows>
    </>
  );
}

/** How far the inviting has come, and then what it made. */
export function Outcome({ inviting, progress }: { inviting: Inviting; progress: Progress }) {
  const { invites, skipped, total, isMailed } = progress;
  const done = doneIn(progress);
  if (inviting.busy) {
    return (
      <div className="stack">
        <progress className="invite-progress" value={done} max={total} aria-label={t('Making the links')} />
        <p role="status">{t('{done, number} of {total, number} done', { done, total })}</p>
      </div>
    );
  }
  if (total === 1 && invites[0]) return <OneLink link={invites[0]} isMailed={isMailed} />;
  return (
    <div className="stack">
      <Notice problem={inviting.problem}>
        <Button small onClick={inviting.resume}>
          {t('Try again')}
        </Button>
      </Notice>
      <p role="status">
        <strong>
          {t('{count, plural, =0 {No links} one {# link} other {# links}} made', { count: invites.length })}
        </strong>
      </p>
      {inviting.problem && (
        <p className="hint">
          {t('If a link was made but did not arrive here, give its person a new one under “Not joined yet”.')}
        </p>
      )}
      {!inviting.problem && done < total && (
        <p>
          {t('{count, plural, one {# link was} other {# links were}} used, revoked or replaced meanwhile.', {
            count: total - done,
          })}
        </p>
      )}
      <OtherAddresses invites={invites} />
      <Links {...progress} />
      <Rows
        title={t('{count, number} passed over', { count: skipped.length })}
        items={lastly(skipped, ({ reason }) => reason === 'member' || reason === 'invited')}
      >
        {({ row, name, email, reason }, key) => (
          <Row key={key} text={name} hints={[row && t('Row {row}', { row }), email, whyNotInvited(reason)]} />
        )}
      </Rows>
    </div>
  );
}
