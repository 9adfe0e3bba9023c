import { Ellipsis } from 'lucide-react';
import { useEffect, useState } from 'react';
import type { Member } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { ExportMembers } from '../invitations/lazy.ts';
import { useName } from '../nostr/profiles.ts';
import { ownPerson } from '../own-person.ts';
import { IconButton } from '../ui/buttons.tsx';
import { TextField } from '../ui/fields.tsx';
import { RetryNotice } from '../ui/notice.tsx';
import { usePolling } from '../ui/use-read.ts';
import { lookUpNow } from './directory.ts';
import { MemberDialog } from './member-dialog.tsx';
import { Pager, type Pages, usePages } from './pager.tsx';
import { PersonRow } from './person-row.tsx';
import type { Managing } from './props.ts';
import { useProfileSearch } from './search.ts';
import { type Listing, PAGE_SIZE, REFRESH_MS } from './use-listing.ts';
import { whatSetsApart } from './which-one.tsx';

export interface Typing {
  /** What is in the search field, which the listing follows a moment later. */
  typed: string;
  onType(text: string): void;
}

interface Props extends Managing, Typing {
  listing: Listing;
  isAdmin: boolean;
}

interface ChosenProps extends Managing {
  chosen: Member;
  admins: number;
  onClose(): void;
}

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

/** It follows the member by key: others who join may push them off the page, and they may be removed. */
function ChosenMember({ chosen, admins, onClose, ...managing }: ChosenProps) {
  const read = () => managing.session.api.memberPage({ search: chosen.pubkey });
  const { value } = usePolling(['member', chosen.pubkey], read, () => REFRESH_MS);
  const member = value?.members[0] ?? chosen;
  return (
    <MemberDialog
      member={member}
      isGone={value?.members.length === 0}
      isLastAdmin={member.admin && (value?.counts.admins ?? admins) === 1}
      onClose={onClose}
      {...managing}
    />
  );
}

/** The operator's pages, of which the last goes on with those who were found by their profiles. */
function useMemberPages(listing: Listing, byProfile: Member[]): Pages & { shown: Member[] } {
  const { members, next, total, trail, search } = listing;
  const tail = usePages(next ? members : [...members, ...byProfile], PAGE_SIZE);
  useEffect(() => tail.turnTo(0), [search, trail]);

  // The listing is kept fresh, but does not have these.
  const keysByProfile = tail.shown.flatMap((member) => (members.includes(member) ? [] : member.pubkey));
  useEffect(() => lookUpNow(keysByProfile), [listing, keysByProfile.join()]);

  const page = trail.length + tail.page;
  return {
    shown: tail.shown,
    page,
    count: next ? Math.max(page + 2, Math.ceil((total + byProfile.length) / PAGE_SIZE)) : trail.length + tail.count,
    turnTo(other) {
      if (other < trail.length) listing.turnTo(trail.slice(0, -1));
      else if (next) listing.turnTo([...trail, next]);
      else tail.turnTo(other - trail.length);
    },
  };
}

export function MemberList({ listing, isAdmin, typed, onType, ...managing }: Props) {
  const byProfile = useProfileSearch(managing.session, listing.search);
  const pages = useMemberPages(listing, byProfile.found);
  const [chosen, choose] = useState<Member>();
  const count = listing.total + byProfile.found.length;

  return (
    <section className="card stack">
      <div className="title-row members-title">
        <h2>{t('{count, plural, one {# member} other {# members}}', { count: listing.counts.members })}</h2>
        {isAdmin && <ExportMembers session={managing.session} />}
      </div>
      <TextField
        label={t('Search by name')}
        type="search"
        required={false}
        value={typed}
        onChange={({ target }) => onType(target.value)}
      />
      {listing.search && (
        <p className="hint" role="status">
          {byProfile.isUnfinished
            ? t('{count, plural, =0 {Nobody} one {# member} other {# members}} found so far', { count })
            : t('{count, plural, =0 {Nobody} one {# member} other {# members}} found', { count })}
        </p>
      )}
      {byProfile.isUnfinished && <RetryNotice error={byProfile.error} onRetry={byProfile.retry} />}
      <ul aria-label={t('Members')}>
        {pages.shown.map((member) => (
          <PersonRow
            key={member.pubkey}
            pubkey={member.pubkey}
            name={member.name}
            notes={[member.pubkey === ownPerson(managing.session) && t('You')]}
            apart={whatSetsApart(member)}
          >
            {isAdmin && <ManageButton pubkey={member.pubkey} onClick={() => choose(member)} />}
          </PersonRow>
        ))}
      </ul>
      <Pager pages={pages} label={t('Pages of members')} previous={t('Previous members')} next={t('Next members')} />
      {chosen && (
        <ChosenMember chosen={chosen} admins={listing.counts.admins} onClose={() => choose(undefined)} {...managing} />
      )}
    </section>
  );
}
