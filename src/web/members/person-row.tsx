import type { ReactNode } from 'react';
import { shortKey } from '../../protocol/keys.ts';
import { Avatar, Name } from '../ui/people.tsx';

interface Props {
  pubkey: string;
  name: string | null;
  /** Shown before the key, which is always there because anyone can take any name. */
  notes: (string | false)[];
  busy?: boolean;
  children?: ReactNode;
}

export function PersonRow({ pubkey, name, notes, busy, children }: Props) {
  const who = { pubkey, name: name ?? undefined };
  return (
    <li className="listed" aria-busy={busy}>
      <Avatar who={who} />
      <div className="listed-text">
        <Name who={who} />
        <span className="hint">
          {notes.map((note) => note && `${note} · `)}
          <span className="listed-key">{shortKey(pubkey)}</span>
        </span>
      </div>
      {children}
    </li>
  );
}
