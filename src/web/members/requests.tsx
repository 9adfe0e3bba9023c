import { nowSeconds } from '../../protocol/time.ts';
import type { JoinRequestView } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { fromNow } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { Pager, usePages } from './pager.tsx';
import { PersonRow } from './person-row.tsx';
import type { Managing } from './props.ts';

function Request({ session: { api }, onChange, request }: Managing & { request: JoinRequestView }) {
  const { pubkey, requested_at } = request;
  const name = useName({ pubkey, name: request.name ?? undefined });
  const task = useTask();
  const answer = (send: () => Promise<void>) => () => task.run(() => send().then(onChange));
  return (
    <PersonRow {...request} notes={[nowSeconds() - requested_at < 60 ? t('Just now') : fromNow(requested_at)]}>
      <div className="listed-actions">
        <Button small aria-label={t('Decline {name}', { name })} onClick={answer(() => api.removeMember(pubkey))}>
          {t('Decline')}
        </Button>
        <Button
          small
          tone="primary"
          aria-label={t('Approve {name}', { name })}
          onClick={answer(() => api.setMember({ pubkey }))}
        >
          {t('Approve')}
        </Button>
      </div>
      <Notice problem={task.problem} />
    </PersonRow>
  );
}

export function Requests({ requests, ...managing }: Managing & { requests: JoinRequestView[] }) {
  const pages = usePages(
    requests.toSorted((a, b) => a.requested_at - b.requested_at),
    10,
  );
  if (requests.length === 0) return null;
  return (
    <section className="card stack">
      <h2>{t('Waiting to join')}</h2>
      <ul>
        {pages.shown.map((request) => (
          <Request key={request.pubkey} request={request} {...managing} />
        ))}
      </ul>
      <Pager pages={pages} label={t('Pages of requests')} previous={t('Previous requests')} next={t('Next requests')} />
    </section>
  );
}
