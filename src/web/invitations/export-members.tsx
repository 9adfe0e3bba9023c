import { Download } from 'lucide-react';
import { MAX_MEMBERS_AT_ONCE } from '../../protocol/schemas.ts';
import type { Member } from '../../protocol/types.ts';
import { teamsCell } from '../../sheets/cells.ts';
import { t } from '../i18n/t.ts';
import { noLongerAnAdmin } from '../members/refusals.ts';
import { nameOf, unnamed } from '../nostr/profiles.ts';
import { ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { saveCsv } from './unsaved-links.ts';

/** As 2027-01-31, in the reader's time zone, which spreadsheets read in any language. */
function isoDayOf(seconds: number | null | undefined): string {
  if (!seconds) return '';
  const offset = new Date(seconds * 1000).getTimezoneOffset() * 60;
  return new Date((seconds - offset) * 1000).toISOString().slice(0, 10);
}

async function everyMember({ api }: Session): Promise<Member[]> {
  const members = new Map<string, Member>();
  let after: string | undefined;
  do {
    const page = await api.memberPage({ limit: MAX_MEMBERS_AT_ONCE, after });
    // Anyone else gets no addresses, and the file would pass for complete.
    if (!page.invites) throw new ProblemError(noLongerAnAdmin());
    for (const member of page.members) members.set(member.pubkey, member);
    after = page.next ?? undefined;
  } while (after);
  return [...members.values()];
}

async function exportMembers(session: Session): Promise<void> {
  const [members, { teams }] = await Promise.all([everyMember(session), session.api.teams()]);
  const teamNames = new Map(teams.map(({ id, name }) => [id, name]));
  const rows = members.map(({ pubkey, name, email, teams = [], admin, joined_at, last_seen }) => [
    name ?? nameOf({ pubkey }) ?? unnamed(pubkey),
    email,
    teamsCell(teams.flatMap((id) => teamNames.get(id) ?? [])),
    admin ? t('Admin') : t('Member'),
    isoDayOf(joined_at),
    isoDayOf(last_seen),
  ]);
  saveCsv('members', [[t('Name'), t('E-mail'), t('Teams'), t('Rank'), t('Joined'), t('Last seen')], ...rows]);
}

export function ExportMembers({ session }: { session: Session }) {
  const task = useTask();
  return (
    <>
      <Button small icon={Download} busy={task.busy} onClick={() => task.run(() => exportMembers(session))}>
        {t('Export members')}
      </Button>
      <Notice problem={task.problem} />
    </>
  );
}
