import { useEffect, useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import type { Me } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { readMe } from '../own-person.ts';
import type { Session } from '../session.ts';

const PATIENCE_MS = 5000;

/** How this person could get a sign-in link: by `mail`, on another `device`, from an `admin`, or as no member, `none`. */
export type WayIn = 'mail' | 'device' | 'admin' | 'none';

export function wayInOf({ mail, email, devices }: Me): WayIn {
  if (mail && email) return 'mail';
  return devices.length > 1 ? 'device' : 'admin';
}

async function wayIn(session: Session): Promise<WayIn> {
  if (!config.community) return 'none';
  try {
    return wayInOf(await readMe(session, { signal: AbortSignal.timeout(PATIENCE_MS) }));
  } catch (error) {
    return hasCode(error, 'not_a_member') ? 'none' : 'admin';
  }
}

/** Undefined until the server has said, and where it is not `needed`. If the server is silent, the least that a member has. */
export function useWayIn(session: Session, needed: boolean): WayIn | undefined {
  const [way, setWay] = useState<WayIn>();
  useEffect(() => {
    if (needed) void wayIn(session).then(setWay);
  }, [session, needed]);
  return needed ? way : undefined;
}
