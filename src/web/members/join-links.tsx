import { useState } from 'react';
import type { MemberInvite, MemberInviteRequest } from '../../protocol/types.ts';
import { rich } from '../i18n/rich.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { fromNow } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { CopyField, Form, SelectField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { QrCode } from '../ui/qr-code.tsx';
import { RevokeRow } from '../ui/revoke-row.tsx';
import { useTask } from '../ui/use-task.ts';
import { Pager, usePages } from './pager.tsx';
import type { Managing } from './props.ts';
import { explained } from './refusals.ts';

const DAY = 86_400;
const AUDIENCES: MemberInviteRequest[] = [{}, { approve: true }, { uses: 1 }, { uses: 1, admin: true }];

function audienceOf({ uses, admin, approve }: Partial<Pick<MemberInvite, 'uses' | 'admin' | 'approve'>>): string {
  const values = { uses: uses ?? 0 };
  if (admin) return t('{uses, plural, =0 {Anyone} one {One person} other {Up to # people}}, as an admin', values);
  if (approve) return t('{uses, plural, =0 {Anyone} one {One person} other {Up to # people}}, once approved', values);
  return t('{uses, plural, =0 {Anyone} one {One person} other {Up to # people}}', values);
}

export const lifeIn = (fields: FormData) => Number(fields.get('days')) * DAY;

export function LifeField() {
  return (
    <SelectField label={t('Works for')} name="days" defaultValue={7}>
      <option value={1}>{t('1 day')}</option>
      <option value={7}>{t('1 week')}</option>
      <option value={30}>{t('30 days')}</option>
      <option value={365}>{t('1 year')}</option>
    </SelectField>
  );
}

export function NewJoinLink({ session, onChange, onClose }: Managing & { onClose(): void }) {
  const task = useTask();
  const [url, setUrl] = useState<string>();

  async function make(fields: FormData): Promise<void> {
    const request = { ...AUDIENCES[Number(fields.get('audience'))], expires_in: lifeIn(fields) };
    setUrl((await explained(session, session.api.memberInvite(request))).url);
    void onChange();
  }

  if (url) {
    return (
      <Dialog key="ready" title={t('Your join link is ready')} onClose={onClose}>
        <div className="stack">
          <QrCode text={url} label={t('QR code of the join link')} />
          <CopyField label={t('Join link')} value={url} />
          <p className="hint">{t('Send it, or let people scan the code. Copy it now: it is shown only once.')}</p>
        </div>
      </Dialog>
    );
  }
  return (
    <Dialog title={t('Other kinds of link')} onClose={onClose}>
      <Form onSubmit={(fields) => task.run(() => make(fields))}>
        <p className="muted">{t('They open a link, type their name, and are members. They need no app or account.')}</p>
        <p>
          {t(
            'A link for many is a risk: anyone it is forwarded to can use it, and a removed member can come back by it as someone new until you revoke it.',
          )}
        </p>
        <SelectField label={t('Lets in')} name="audience">
          {AUDIENCES.map(audienceOf).map((label, index) => (
            <option key={label} value={index}>
              {label}
            </option>
          ))}
        </SelectField>
        <LifeField />
        <Notice problem={task.problem} />
        <Button type="submit" tone="primary" busy={task.busy}>
          {t('Make join link')}
        </Button>
      </Form>
    </Dialog>
  );
}

function JoinLink({ session, onChange, invite }: Managing & { invite: MemberInvite }) {
  const maker = useName({ pubkey: invite.created_by });
  return (
    <RevokeRow
      label={audienceOf(invite)}
      hint={rich('Used by {count} · expires {when} · made by {name}', {
        count: invite.used,
        when: fromNow(invite.expires_at),
        name: <bdi>{maker}</bdi>,
      })}
      question={t('Revoke this join link?')}
      consequence={
        invite.approve
          ? t('It stops working, and any requests still waiting on it are dropped. Those who have joined by it stay.')
          : t('It stops working. Those who have joined by it stay.')
      }
      verb={t('Revoke link')}
      onConfirm={() => explained(session, session.api.revokeMemberInvite(invite.id)).then(onChange)}
    />
  );
}

export function JoinLinks({ invites, ...managing }: Managing & { invites: MemberInvite[] }) {
  // Personal links have a list of their own.
  const shared = invites.filter(({ name }) => name === undefined);
  const pages = usePages(shared, 5);
  if (shared.length === 0) return null;
  return (
    <section className="card stack">
      <h2>{t('Join links')}</h2>
      <ul aria-label={t('Join links')}>
        {pages.shown.map((invite) => (
          <JoinLink key={invite.id} invite={invite} {...managing} />
        ))}
      </ul>
      <Pager pages={pages} label={t('Pages of links')} previous={t('Previous links')} next={t('Next links')} />
    </section>
  );
}
