import { tagOf } from '../../protocol/keys.ts';
import { useMember } from '../members/directory.ts';
import { useIsLikeOneHere } from '../names/namesakes.ts';

export const bold = (text: string) => (
  <strong>
    <bdi>{text}</bdi>
  </strong>
);

/** Only for a name that is like another's. The member list finds them by it. */
export function useTagIfAlike(pubkey: string, name: string): string | undefined {
  const isLikeOneHere = useIsLikeOneHere(pubkey, name);
  const member = useMember(pubkey);
  return isLikeOneHere || member?.alike ? tagOf(pubkey) : undefined;
}

/** A name as it was then. */
export function LoggedName({ pubkey, name }: { pubkey: string; name: string }) {
  const tag = useTagIfAlike(pubkey, name);
  return (
    <>
      {bold(name)}
      {tag && <span className="muted"> {tag}</span>}
    </>
  );
}
