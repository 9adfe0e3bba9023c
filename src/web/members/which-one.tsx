import type { Member } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { useLikeness } from '../names/namesakes.ts';
import { PersonRow } from './person-row.tsx';

/** What admins alone are told. */
export function whatSetsApart({ email, came_by }: Member): string | undefined {
  if (came_by === undefined) return undefined;
  return email ?? (came_by ? t('came by a join link') : t('added without a link'));
}

/** For a dialog about a member, whose title cannot tell them from a namesake. Nothing if they have none. */
export function WhichOne({ member }: { member: Member }) {
  const { pubkey, name } = member;
  if (!useLikeness({ pubkey, name: name ?? undefined }).isAlike) return null;
  return (
    <ul>
      <PersonRow pubkey={pubkey} name={name} notes={[]} apart={whatSetsApart(member)} />
    </ul>
  );
}
