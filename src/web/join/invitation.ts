import { useEffect, useState } from 'react';
import { hasCode, isPassing } from '../../protocol/client-error.ts';
import { completionsOf } from '../../protocol/links.ts';
import type { InviteOffer } from '../../protocol/types.ts';
import { formerGuest, publicApi } from '../session.ts';

/** What the server says of a link's invite. With neither `offer` nor `refusal`, it has not said. */
export interface Invitation {
  code: string;
  offer?: Omit<InviteOffer, 'role'>;
  refusal?: unknown;
}

async function checkInvitation(room: string, given: string): Promise<Invitation> {
  let refusal: unknown;
  for (const code of [given, ...completionsOf(given)]) {
    try {
      return { code, offer: await publicApi.checkInvite({ room, code }) };
    } catch (error) {
      if (!hasCode(error, 'invite_invalid')) return { code: given };
      refusal ??= error;
    }
  }
  // A guest keeps their place in a call after their invite has stopped taking new people.
  try {
    const offer = await formerGuest()?.api.room(room);
    return offer ? { code: given, offer } : { code: given, refusal };
  } catch (error) {
    // Their ban is what closed the link.
    if (hasCode(error, 'banned')) return { code: given, refusal: error };
    return isPassing(error) ? { code: given } : { code: given, refusal };
  }
}

/** Undefined for a link with no invite. */
export function useInvitation(room: string, code: string | undefined): Invitation | 'checking' | undefined {
  const [checked, setChecked] = useState<Record<string, Invitation>>({});
  useEffect(() => {
    if (code === undefined) return;
    void checkInvitation(room, code).then((found) => setChecked((others) => ({ ...others, [code]: found })));
  }, [room, code]);
  if (code === undefined) return undefined;
  return (Object.hasOwn(checked, code) && checked[code]) || 'checking';
}
