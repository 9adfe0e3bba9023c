import { type MouseEvent, useState } from 'react';
import type { Member, Team } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { Pager, type Pages } from '../members/pager.tsx';
import { PersonRow } from '../members/person-row.tsx';
import { explained, noLongerAMember } from '../members/refusals.ts';
import { useSearchFor } from '../members/search.ts';
import { type Listing, PAGE_SIZE, useListing } from '../members/use-listing.ts';
import { whatSetsApart } from '../members/which-one.tsx';
import { useName } from '../nostr/profiles.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { TextField } from '../ui/fields.tsx';
import { Notice, RetryNotice } from '../ui/notice.tsx';
import { hold } from '../ui/sliding-controls.ts';
import { useTask } from '../ui/use-task.ts';
import { inTeams } from './use-teams.ts';

interface Props {
  session: Session;
  team: Team;
}

function Row({ session, team, member, onChange }: Props & { member: Member; onChange(): Promise<void> }) {
  const task = useTask();
  const { pubkey } = member;
  const name = useName({ pubkey, name: member.name ?? undefined });
  const isIn = member.teams?.includes(team.id) === true;

  async function move({ currentTarget }: MouseEvent): Promise<void> {
    hold(currentTarget);
    const change = isIn ? { remove_teams: [team.id] } : { add_teams: [team.id] };
    await explained(session, inTeams(session.api.setMember({ pubkey, ...change, expect: 'member' })), noLongerAMember);
    await onChange();
  }

  return (
    <PersonRow
      pubkey={pubkey}
      name={member.name}
      alike={member.alike}
      notes={[isIn && t('In this team')]}
      apart={whatSetsApart(member)}
    >
      <Button
        small
        data-grave={isIn || undefined}
        busy={task.busy}
        aria-label={isIn ? t('Take out {name}', { name }) : t('Add {name}', { name })}
        onClick={(event) => task.run(() => move(event))}
      >
        {isIn ? t('Take out') : t('Add')}
      </Button>
      <Notice problem={task.problem} />
    </PersonRow>
  );
}

function pagesOf({ trail, next, total, turnTo }: Listing): Pages {
  const page = trail.length;
  return {
    page,
    count: next ? Math.max(page + 2, Math.ceil(total / PAGE_SIZE)) : page + 1,
    turnTo: (other) => turnTo(other > page && next ? [...trail, next] : trail.slice(0, -1)),
  };
}

function countOf({ team, search, total: count }: Listing): string {
  if (team) return t('{count, plural, =0 {Nobody is} one {# person is} other {# people are}} in this team', { count });
  if (search) return t('{count, plural, =0 {Nobody} one {# member} other {# members}} found', { count });
  return t('{count, plural, one {# member} other {# members}}', { count });
}

/** Who is in a team. A search is among all members, so that one field finds whom to add and whom to take out. */
export function TeamPeople({ session, team }: Props) {
  const [typed, setTyped] = useState('');
  const [showsAll, setShowsAll] = useState(team.size === 0);
  const search = useSearchFor(typed);
  const { listing, error, refresh } = useListing(session, search, search || showsAll ? undefined : team.id);
  return (
    <section className="stack team-people">
      <TextField
        label={t('Find someone to add or take out')}
        type="search"
        required={false}
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
      />
      <RetryNotice error={error} onRetry={refresh} />
      <div className="title-row">
        <p className="hint" role="status">
          {listing ? countOf(listing) : error === undefined && t('Loading')}
        </p>
        {!search && (
          <Button small onClick={() => setShowsAll(!showsAll)}>
            {showsAll ? t('Show only this team') : t('Show all members')}
          </Button>
        )}
      </div>
      {listing && (
        <>
          <ul aria-label={t('People')}>
            {listing.members.map((member) => (
              <Row key={member.pubkey} session={session} team={team} member={member} onChange={refresh} />
            ))}
          </ul>
          <Pager
            pages={pagesOf(listing)}
            label={t('Pages of people')}
            previous={t('Previous people')}
            next={t('Next people')}
          />
        </>
      )}
    </section>
  );
}
