import type { Me } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { REFRESH_MS } from '../members/use-listing.ts';
import type { Session } from '../session.ts';
import { useTeams } from '../teams/use-teams.ts';
import { RetryNotice } from '../ui/notice.tsx';
import { AddDevice } from './add-device.tsx';
import { DeviceList } from './device-list.tsx';
import { useMe } from './use-me.ts';

function OwnDetails({ session, me }: { session: Session; me: Me }) {
  const teams = useTeams(session).value?.filter(({ id }) => me.teams.includes(id)) ?? [];
  return (
    <dl className="own-details">
      <dt>{t('E-mail address')}</dt>
      <dd>
        <bdi>{me.email ?? t('None yet')}</bdi>
        <p className="hint">{t('Only you and the admins see it. An admin can change it.')}</p>
      </dd>
      {teams.length > 0 && (
        <>
          <dt>{t('Teams')}</dt>
          <dd>
            <ul className="tags">
              {teams.map(({ id, name }) => (
                <li key={id} dir="auto">
                  {name}
                </li>
              ))}
            </ul>
          </dd>
        </>
      )}
    </dl>
  );
}

/** A member's address, teams and devices, in their account. The community's own key has none of them. */
export function OwnDevices({ session }: { session: Session }) {
  const { value: me, error, refresh } = useMe(session, REFRESH_MS);
  return (
    <>
      <RetryNotice error={error} onRetry={refresh} />
      {me && me.pubkey !== config.community && (
        <>
          <OwnDetails session={session} me={me} />
          <div className="stack device-section">
            <h3>{t('Your devices')}</h3>
            <DeviceList session={session} person={me.pubkey} devices={me.devices} isSelf onChange={refresh} />
            <AddDevice session={session} person={me.pubkey} devices={me.devices} />
          </div>
        </>
      )}
    </>
  );
}
