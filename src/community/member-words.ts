import type { MemberWord } from '../access/world.ts';

const isIn = (status: MemberWord['status'] | undefined) => status === 'member' || status === 'admin';

/** Where an earlier release stored no date, the last change is the best that is known. */
export function joinedAtMsOf(word: MemberWord | undefined): number | undefined {
  return isIn(word?.status) ? (word?.joinedAtMs ?? word?.atMs) : undefined;
}

/** The word that follows `last`. It keeps the dates that void old links, so that no later change revives one. */
export function wordAfter(last: MemberWord | undefined, status: MemberWord['status']): MemberWord {
  const atMs = Date.now();
  const joinedAtMs = isIn(status) ? (joinedAtMsOf(last) ?? atMs) : undefined;
  const word = { ...last, status, atMs, joinedAtMs };
  if (last?.status === 'admin') return status === 'admin' ? word : { ...word, demotedAtMs: atMs };
  // Two terms must differ, whatever the clocks say.
  return status === 'admin' ? { ...word, adminSinceMs: Math.max(atMs, (last?.adminSinceMs ?? 0) + 1) } : word;
}

/** The same, for a word that puts them out whatever the lists say. */
export function wordPuttingOut(
  last: MemberWord | undefined,
  status: 'removed' | 'waiting',
  stayedMs: number | undefined,
): MemberWord {
  const word = wordAfter(last, status);
  return { ...word, removedAtMs: word.atMs, stayedMs };
}
