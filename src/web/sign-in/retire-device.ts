import { ownPerson } from '../own-person.ts';
import { currentKey, currentSession, type Session } from '../session.ts';

const PATIENCE_MS = 3000;

/** Before a sign-out that destroys the only copy of a key, which would stay among its person's devices for good. */
export async function retireDevice(session: Session): Promise<void> {
  const key = currentKey.get();
  if (currentSession.get() !== session || !key || key.hasCopy) return;
  const signal = AbortSignal.timeout(PATIENCE_MS);
  // Signing out does not depend on the server.
  await session.api.withdrawDevice(ownPerson(session), key.pubkey, { signal }).catch(() => {});
}
