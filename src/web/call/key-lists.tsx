import { type ReactNode, use, useState } from 'react';
import { isHexKey, shortKey } from '../../protocol/keys.ts';
import { t } from '../i18n/t.ts';
import { InHosted, type Who } from '../nostr/profiles.ts';
import { useStore } from '../store.ts';
import { CheckField } from '../ui/fields.tsx';
import { Avatar, Marking, Name } from '../ui/people.tsx';
import { ActionButton, usePending } from './actions.tsx';
import { useCall, useWho } from './context.ts';
import { Group } from './panel.tsx';
import type { People } from './person.ts';

/** Under a name that is like another's, in the hosted community. */
export function AlikeNote(props: { who: Who; asking?: boolean }) {
  const marks = use(Marking);
  return marks && <marks.Note {...props} />;
}

/** Shown under a name, because anyone can take any name. The hosted community has marks for that. */
export function useKeyHint({ pubkey, name }: Who): string | undefined {
  if (use(InHosted)) return undefined;
  return isHexKey(pubkey) || (name && name !== pubkey) ? shortKey(pubkey) : t('no Nostr key');
}

type Buttons = (who: Who) => ReactNode;

function KeyRow({ pubkey, children }: { pubkey: string; children: Buttons }) {
  const who = useWho({ pubkey });
  const hint = useKeyHint(who);
  const isWaiting = useStore(useCall().moderation.lobby).includes(pubkey);
  return (
    <li className="row" aria-busy={usePending(pubkey) !== undefined}>
      <Avatar who={who} />
      <div className="row-text">
        <Name who={who} brief />
        {hint && <span className="hint">{hint}</span>}
        <AlikeNote who={who} asking={isWaiting} />
      </div>
      {children(who)}
    </li>
  );
}

function KeyRows({ keys, children }: { keys: string[]; children: Buttons }) {
  return (
    <ul>
      {keys.map((pubkey) => (
        <KeyRow key={pubkey} pubkey={pubkey}>
          {children}
        </KeyRow>
      ))}
    </ul>
  );
}

function Waiting({ keys }: { keys: string[] }) {
  const [always, setAlways] = useState(false);
  return (
    <Group title={t('In the lobby')} action={keys.length > 1 && <ActionButton action="admit-all" always={always} />}>
      <KeyRows keys={keys}>
        {(who) => (
          <>
            <ActionButton action="deny" who={who} always={always} />
            <ActionButton action="admit" who={who} always={always} />
          </>
        )}
      </KeyRows>
      <CheckField
        label={t('Always')}
        hint={t('Keep my answer for later calls too.')}
        checked={always}
        onChange={({ target }) => setAlways(target.checked)}
      />
    </Group>
  );
}

/** "Always" is forgotten when the lobby empties, so that it does not catch the next person unnoticed. */
export function LobbyList() {
  const keys = useStore(useCall().moderation.lobby);
  return keys.length > 0 && <Waiting keys={keys} />;
}

interface ListProps {
  title: string;
  hint?: string;
  keys: string[];
  children: Buttons;
}

function KeyList({ title, hint, keys, children }: ListProps) {
  if (keys.length === 0) return null;
  return (
    <Group title={title}>
      {hint && <p className="hint">{hint}</p>}
      <KeyRows keys={keys}>{children}</KeyRows>
    </Group>
  );
}

/** Lobby answers and bans, each with the way to undo it. */
export function PastDecisions({ people }: { people: People }) {
  const { moderation } = useCall();
  const admitted = useStore(moderation.admitted);
  const denied = useStore(moderation.denied);
  const deniedForCall = useStore(moderation.deniedForCall).filter(
    (key) => ![...admitted, ...denied].includes(key) && !isPresent(key),
  );
  const bans = useStore(moderation.bans);
  const admit = (who: Who) => <ActionButton plain action="admit" who={who} />;

  function isPresent(key: string): boolean {
    return people.some(({ pubkey }) => pubkey === key);
  }

  return (
    <>
      <KeyList title={t('Denied for this call')} keys={deniedForCall}>
        {admit}
      </KeyList>
      <KeyList
        title={t('Always denied')}
        hint={t('Admit lets them into this call. At later ones they ask again.')}
        keys={denied}
      >
        {admit}
      </KeyList>
      <KeyList
        title={t('Always admitted')}
        hint={t('Undo makes them ask again. Anyone in this call stays.')}
        keys={admitted}
      >
        {(who) => (
          // An answer for this call replaces the standing one. A removal withdraws it and gives no other.
          <ActionButton plain label={t('Undo')} action={isPresent(who.pubkey) ? 'admit' : 'remove'} who={who} />
        )}
      </KeyList>
      <KeyList title={t('Banned')} keys={bans}>
        {(who) => <ActionButton action="unban" who={who} />}
      </KeyList>
    </>
  );
}
