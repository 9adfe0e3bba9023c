import { Ellipsis } from 'lucide-react';
import { useDeferredValue, useState } from 'react';
import type { Member } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { IconButton } from '../ui/buttons.tsx';
import { TextField } from '../ui/fields.tsx';
import { MemberDialog } from './member-dialog.tsx';
import { Pager, usePages } from './pager.tsx';
import { PersonRow } from './person-row.tsx';
import type { Managing } from './props.ts';
import { useSearch } from './search.ts';

const PAGE_SIZE = 25;

function ManageButton({ pubkey, onClick }: { pubkey: string; onClick(): void }) {
  return (
    <IconButton
      label={t('Manage {name}', { name: useName({ pubkey }) })}
      icon={Ellipsis}
      tone="quiet"
      onClick={onClick}
    />
  );
}

export function MemberList({ members, isAdmin, ...managing }: Managing & { members: Member[]; isAdmin: boolean }) {
  const [typed, setTyped] = useState('');
  const query = useDeferredValue(typed.trim());
  const { found, isReading } = useSearch(members, query);
  const pages = usePages(found, PAGE_SIZE);
  const [chosenKey, choose] = useState<string>();
  // By key, so that the dialog goes when someone else removes them: saving a name would add them again.
  const chosen = members.find(({ pubkey }) => pubkey === chosenKey);

  function search(text: string): void {
    setTyped(text);
    pages.turnTo(0);
  }

  return (
    <section className="card stack">
      <h2>{t('{count, plural, one {# member} other {# members}}', { count: members.length })}</h2>
      <TextField
        label={t('Search by name or key')}
        type="search"
        required={false}
        value={typed}
        onChange={({ target }) => search(target.value)}
      />
      {query && (
        <p className="hint" role="status">
          {isReading
            ? t('{count, plural, =0 {Nobody} one {# member} other {# members}} found so far', { count: found.length })
            : t('{count, plural, =0 {Nobody} one {# member} other {# members}} found', { count: found.length })}
        </p>
      )}
      <ul aria-label={t('Members')}>
        {pages.shown.map(({ pubkey, name, admin }) => (
          <PersonRow
            key={pubkey}
            pubkey={pubkey}
            name={name}
            notes={[pubkey === managing.session.signer.pubkey && t('You'), admin && t('Admin')]}
          >
            {isAdmin && <ManageButton pubkey={pubkey} onClick={() => choose(pubkey)} />}
          </PersonRow>
        ))}
      </ul>
      <Pager pages={pages} label={t('Pages of members')} previous={t('Previous members')} next={t('Next members')} />
      {chosen && (
        <MemberDialog
          member={chosen}
          isLastAdmin={chosen.admin && members.filter(({ admin }) => admin).length === 1}
          onClose={() => choose(undefined)}
          {...managing}
        />
      )}
    </section>
  );
}
