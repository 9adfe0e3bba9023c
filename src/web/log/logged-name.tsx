import { tagOf } from '../../protocol/keys.ts';
import { useMember } from '../members/directory.ts';
import { useIsLikeOneHere } from '../names/namesakes.ts';

export const bold = (text: string) => (
  <strong>
    <bdi>{text}</bdi>
  </strong>
);

/** A name as it was then. One that is like another's has its tag, by which the member list finds them. */
export function LoggedName({ pubkey, name }: { pubkey: string; name: string }) {
  const isLikeOneHere = useIsLikeOneHere(pubkey, name);
  const member = useMember(pubkey);
  return (
    <>
      {bold(name)}
      {(isLikeOneHere || member?.alike) && <span className="muted"> {tagOf(pubkey)}</span>}
    </>
  );
}
