import { useEffect, useState } from 'react';
import { folded } from '../../protocol/folded.ts';
import { parsePerson } from '../../protocol/people.ts';
import type { JoinRequestView } from '../../protocol/types.ts';

/** `overtaken`: it had been answered elsewhere, or withdrawn. */
export type Outcome = 'waiting' | 'approved' | 'declined' | 'overtaken';

export interface RequestRow {
  request: JoinRequestView;
  outcome: Outcome;
  /** What has been asked of the server, until it has answered. */
  becoming?: Outcome;
  /** Until when the answer can be undone, in milliseconds. */
  undoUntil?: number;
}

/**
 * The requests in the order in which they came. One that is answered here keeps its row, so that it can be undone and
 * nobody else's slides under the pointer.
 */
export function useRequestRows(requests: JoinRequestView[]) {
  const [kept, setKept] = useState<ReadonlyMap<string, RequestRow>>(new Map());
  const keep = (row: RequestRow) => setKept((before) => new Map(before).set(row.request.pubkey, row));

  // Someone who is in a later list has asked again.
  useEffect(() => {
    setKept((before) => {
      const after = new Map(before);
      for (const { pubkey } of requests) {
        const row = before.get(pubkey);
        if (row && !row.becoming) after.set(pubkey, { ...row, outcome: 'waiting' });
      }
      return after;
    });
  }, [requests]);

  const rows = new Map([...kept].filter(([, row]) => row.becoming || row.outcome !== 'waiting'));
  for (const request of requests) {
    const { requested_at } = kept.get(request.pubkey)?.request ?? request;
    if (!rows.has(request.pubkey))
      rows.set(request.pubkey, { request: { ...request, requested_at }, outcome: 'waiting' });
  }
  const inOrder = [...rows.values()].sort(
    ({ request: one }, { request: other }) =>
      one.requested_at - other.requested_at || one.pubkey.localeCompare(other.pubkey),
  );
  return [inOrder, keep] as const;
}

/** By part of a name, or a whole key. A key is not looked for in names, since anyone can take another's as theirs. */
export function matching(rows: RequestRow[], typed: string): RequestRow[] {
  const text = folded(typed.trim());
  if (!text) return rows;
  const person = parsePerson(typed);
  if (person && 'pubkey' in person) return rows.filter(({ request }) => request.pubkey === person.pubkey);
  return rows.filter(({ request }) => folded(request.name ?? '').includes(text));
}
