import type { ReactNode } from 'react';
import type { Namesake } from '../../protocol/types.ts';
import { marks } from '../names/marks.tsx';
import { Avatar, Marking, Name } from '../ui/people.tsx';

interface Props {
  pubkey: string;
  name: string | null;
  alike?: Namesake;
  notes: (string | false)[];
  /** They have asked to join. */
  asking?: boolean;
  /** Shown only if their name is like another's. */
  apart?: string;
  busy?: boolean;
  children?: ReactNode;
}

export function PersonRow({ pubkey, name, alike, notes, asking, apart, busy, children }: Props) {
  const who = { pubkey, name: name ?? undefined, alike };
  const hint = notes.filter(Boolean).join(' · ');
  return (
    <li className="listed" aria-busy={busy}>
      <Avatar who={who} />
      <div className="listed-text">
        <Marking value={marks}>
          <Name who={who} ranked brief />
        </Marking>
        {hint && <span className="hint">{hint}</span>}
        <marks.Note who={who} asking={asking} more={apart} />
      </div>
      {children}
    </li>
  );
}
