import type { InvitedPage } from '../../protocol/types.ts';
import { type Delivery, type Invited, inRequests } from '../../sheets/inviting.ts';
import { t } from '../i18n/t.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Form, SelectField } from '../ui/fields.tsx';
import { DeliveryFields, deliveryIn } from './delivery.tsx';
import { Outcome } from './outcome.tsx';
import { dropUnsaved } from './unsaved-links.ts';
import { useInviting } from './use-inviting.ts';

export type Invitation = InvitedPage['invites'][number];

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

export function Renewal({ session, invites, onClose }: { session: Session; invites: Invitation[]; onClose(): void }) {
  const inviting = useInviting(session);
  const needy = invites.filter(needsLink);
  const [only] = invites.length === 1 ? invites : [];

  function start(fields: FormData): void {
    const ids = (fields.get('whom') === 'needy' ? needy : invites).map(({ id }) => id);
    const delivery = deliveryIn(fields);
    void inviting.start({ total: ids.length, delivery, from: () => renewing(session, ids, delivery) });
  }

  return (
    <Dialog title={only ? t('New link for {name}', { name: only.name ?? '' }) : t('New links')} onClose={onClose}>
      {inviting.progress ? (
        <Outcome inviting={inviting} progress={inviting.progress} />
      ) : (
        <Form onSubmit={start}>
          <p className="muted">{t('A new link replaces the earlier one, which stops working.')}</p>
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
          <DeliveryFields session={session} hasAddress={invites.some(({ email }) => email)} />
          <Button type="submit" tone="primary">
            {only ? t('Make new link') : t('Make new links')}
          </Button>
        </Form>
      )}
    </Dialog>
  );
}
