import { useState } from 'react';
import { currentKey, type Session } from '../session.ts';
import { useStore } from '../store.ts';
import { later } from '../ui/later.tsx';
import { useHasCopy } from './use-has-copy.ts';

export const SaveKeyDialog = later(async () => (await import('./save-key.tsx')).SaveKey);
// It brings TanStack Query, which the first screen of a join link does not need.
const NudgeBanner = later(async () => (await import('./nudge-banner.tsx')).NudgeBanner);

/** Stays until the key that this browser holds has a copy, or its person could sign in again without an admin. */
export function KeyNudge({ session }: { session: Session }) {
  const kept = useStore(currentKey);
  const [saving, setSaving] = useState(false);
  const hasCopy = useHasCopy(kept);
  if (!kept) return null;
  return (
    <>
      {!hasCopy && <NudgeBanner session={session} onSave={() => setSaving(true)} />}
      {saving && <SaveKeyDialog session={session} kept={kept} onClose={() => setSaving(false)} />}
    </>
  );
}
