import { useState } from 'react';
import { type Delivery, type Invited, inRequests } from '../../sheets/inviting.ts';
import { t } from '../i18n/t.ts';
import { EmailField, emailIn } from '../members/email-field.tsx';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Form, SelectField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { DeliveryFields, deliveryIn } from './delivery.tsx';
import { Outcome } from './outcome.tsx';
import { type Invitation, requireListed } from './still-invited.ts';
import { dropUnsaved } from './unsaved-links.ts';
import { useInviting } from './use-inviting.ts';

const needsLink = ({ ended, mail }: Invitation) => ended || mail === 'failed';

/** Takes from `left` what has been answered, since the answer leaves out whoever has joined meanwhile. */
async function* renewing({ api }: Session, left: string[], delivery: Delivery): AsyncGenerator<Invited> {
  for (const ids of inRequests([...left])) {
    const answer = await api.renewInvites({ ...delivery, ids });
    left.splice(0, ids.length);
    if (answer.skipped.length === 0) dropUnsaved(ids);
    yield answer;
  }
}

/** The old link goes last: a failure between the two leaves the person listed twice, and not lost. */
async function* readdressing(
  session: Session,
  old: Invitation,
  email: string,
  delivery: Delivery,
): AsyncGenerator<Invited> {
  const { id, name = '', teams } = old;
  await requireListed(session, old);
  const link = await session.api.memberInvite({ ...delivery, name, email: email || undefined, teams });
  await session.api.revokeMemberInvite(id);
  dropUnsaved([id]);
  yield { invites: [{ ...link, name, email: email || null }], skipped: [] };
}

export function Renewal({ session, invites, onClose }: { session: Session; invites: Invitation[]; onClose(): void }) {
  const inviting = useInviting(session);
  const needy = invites.filter(needsLink);
  const [only] = invites.length === 1 ? invites : [];

  const task = useTask();
  const [address, setAddress] = useState(only?.email ?? '');

  async function start(fields: FormData): Promise<void> {
    const ids = (fields.get('whom') === 'needy' ? needy : invites).map(({ id }) => id);
    const delivery = deliveryIn(fields);
    const email = emailIn(address);
    const from = () =>
      only && email !== (only.email ?? '')
        ? readdressing(session, only, email, delivery)
        : renewing(session, ids, delivery);
    await inviting.start({ total: ids.length, delivery, from });
  }

  return (
    <Dialog title={only ? t('New link for {name}', { name: only.name ?? '' }) : t('New links')} onClose={onClose}>
      {inviting.progress ? (
        <Outcome inviting={inviting} progress={inviting.progress} />
      ) : (
        <Form onSubmit={(fields) => task.run(() => start(fields))}>
          <p className="muted">{t('A new link replaces the earlier one, which stops working.')}</p>
          {only && !only.admin && <EmailField value={address} onChange={setAddress} />}
          {!only && (
            <SelectField label={t('For whom')} name="whom">
              {needy.length > 0 && needy.length < invites.length && (
                <option value="needy">
                  {t('Link ended or e-mail failed ({count, number})', { count: needy.length })}
                </option>
              )}
              <option value="all">{t('All in the list ({count, number})', { count: invites.length })}</option>
            </SelectField>
          )}
          <DeliveryFields
            session={session}
            hasAddress={only ? address.trim() !== '' : invites.some(({ email }) => email)}
          />
          <Notice problem={task.problem} />
          <Button type="submit" tone="primary">
            {only ? t('Make new link') : t('Make new links')}
          </Button>
        </Form>
      )}
    </Dialog>
  );
}
