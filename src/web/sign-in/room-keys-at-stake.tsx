import { useQueries } from '@tanstack/react-query';
import { parseAddress, toNaddr } from '../../protocol/address.ts';
import { hasCode } from '../../protocol/client-error.ts';
import { t } from '../i18n/t.ts';
import { joinUrl } from '../links.ts';
import { roomKeysOf } from '../own-rooms.ts';
import { ownKey, queries } from '../queries.ts';
import { titleOf } from '../room-outline.ts';
import type { Session } from '../session.ts';
import { CopyField } from '../ui/fields.tsx';

function naddrOf(address: string): string | null {
  const parts = parseAddress(address);
  return (parts && toNaddr(parts)) ?? null;
}

/** The full links of the encrypted rooms whose keys this browser holds. A room is left out only once it is known to be gone. */
export function RoomKeysAtStake({ session }: { session: Session }) {
  const keys = [...roomKeysOf(session)];
  const read = (address: string) => ({ queryKey: ownKey(['room', address]), queryFn: () => session.api.room(address) });
  const answers = useQueries({ queries: keys.map(([address]) => read(address)) }, queries);

  const fields = keys.flatMap(([address, key], index) => {
    const { data: room, error } = answers[index] ?? {};
    if (hasCode(error, 'room_not_found')) return [];
    return <CopyField key={address} label={titleOf(room)} value={joinUrl(room?.naddr ?? naddrOf(address), { key })} />;
  });
  if (fields.length === 0) return null;
  return (
    <>
      <p className="muted">
        {t(
          'This browser will forget the keys of these encrypted rooms. Copy any link that you do not have elsewhere: the server cannot give it back.',
        )}
      </p>
      {fields}
    </>
  );
}
