import { useState } from 'react';
import { hasCode } from '../../protocol/client-error.ts';
import type { Member, WayBack } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { ownPerson } from '../own-person.ts';
import { type Problem, ProblemError } from '../problems.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { CancelButton, Dialog } from '../ui/dialog.tsx';
import { CheckField } from '../ui/fields.tsx';
import { Notice, RetryNotice } from '../ui/notice.tsx';
import { usePolling } from '../ui/use-read.ts';
import { useTask } from '../ui/use-task.ts';
import { explained, lastAdmin, noLongerAMember } from './refusals.ts';
import { REFRESH_MS } from './use-listing.ts';
import { WaysBack } from './ways-back.tsx';
import { WhichOne } from './which-one.tsx';
import '../styles/members.css';

/** What goes with a member. */
interface Loss {
  member: Member | undefined;
  rooms: { room: string; title: string }[];
  joinLinks: number;
  waysBack: WayBack[];
  isAdmin: boolean;
  isLastAdmin: boolean;
  isGone: boolean;
}

/** Read afresh, since a room may have been made after the list was shown. */
async function lossOf({ api }: Session, pubkey: string, isSelf: boolean): Promise<Loss> {
  const { community, members, counts, invites } = await api.memberPage({ search: pubkey });
  const [member] = members;
  // Only admins are told each member's rooms. Anyone else is asking about their own.
  const ownRooms = async () => (await api.rooms({ community })).rooms.filter(({ author }) => author === pubkey);
  return {
    member,
    rooms: invites ? (member?.rooms ?? []) : await ownRooms(),
    joinLinks: invites?.filter(({ created_by }) => created_by === pubkey).length ?? 0,
    waysBack: invites && !isSelf ? (await api.waysBack(pubkey)).links : [],
    isAdmin: member?.admin === true,
    isLastAdmin: member?.admin === true && counts.admins === 1,
    isGone: member === undefined,
  };
}

const newLink = (): Problem => ({
  title: t('Another link has just been made'),
  advice: t('Nothing was changed. Look over the links, and try again.'),
});

function obstacleIn(loss: Loss | undefined): Problem | undefined {
  if (loss?.isGone) return noLongerAMember();
  return loss?.isLastAdmin ? lastAdmin() : undefined;
}

function Consequences({ loss: { rooms, joinLinks, isAdmin }, isSelf }: { loss: Loss; isSelf: boolean }) {
  const says = isSelf
    ? {
        calls: t('You are put out of every call at once, and need a new link to come back.'),
        links: t('The join links that you made stop working.'),
        noRooms: t('No rooms go with you.'),
        rooms: t('The rooms that you made close too, for everyone in them:'),
      }
    : {
        calls: t(
          'They are put out of every call at once. Adding them again does not bring back their e-mail address or teams.',
        ),
        links: t('The join links that they made stop working.'),
        noRooms: t('No rooms go with them.'),
        rooms: t('The rooms that they made close too, for everyone in them:'),
      };
  return (
    <>
      <p className="muted">
        {says.calls} {joinLinks > 0 && says.links}
      </p>
      {isAdmin && !isSelf && (
        <p className="muted">{t('Members and devices that they added as an admin stay. The log shows which.')}</p>
      )}
      {rooms.length === 0 ? (
        <p className="muted">{says.noRooms}</p>
      ) : (
        <div className="lost-rooms">
          <strong>{says.rooms}</strong>
          <ul>
            {rooms.map(({ room, title }) => (
              <li key={room} dir="auto">
                {title.trim() || t('Meeting')}
              </li>
            ))}
          </ul>
        </div>
      )}
    </>
  );
}

export const whatErasingDoes = () =>
  t(
    'From past calls, transcripts and the log, for good. This cannot reach the sound and pictures of recordings, or backups that have been made.',
  );

function Erasure({ isSelf, isOn, onChange }: { isSelf: boolean; isOn: boolean; onChange(isOn: boolean): void }) {
  return (
    <CheckField
      label={isSelf ? t('Also erase my name and e-mail address') : t('Also erase their name and e-mail address')}
      hint={whatErasingDoes()}
      checked={isOn}
      onChange={({ target }) => onChange(target.checked)}
    />
  );
}

interface Props {
  session: Session;
  pubkey: string;
  onDone(): unknown;
  onClose(): void;
}

/** Removing a member, or leaving. */
export function Removal({ session, pubkey, onDone, onClose }: Props) {
  const task = useTask();
  const name = useName({ pubkey });
  const read = () => lossOf(session, pubkey, isSelf);
  const { value: loss, error, refresh } = usePolling(['loss', pubkey], read, () => REFRESH_MS);
  const isSelf = pubkey === ownPerson(session);
  const finish = () => Promise.resolve(onDone()).then(onClose);

  const [spared, setSpared] = useState<string[]>([]);
  const [erase, setErase] = useState(false);

  /** Of the links that were on the screen at the press. One that was not stops the removal. */
  async function linksToRevoke(): Promise<string[]> {
    const shown = loss?.waysBack.map(({ id }) => id) ?? [];
    const { links } = await explained(session, session.api.waysBack(pubkey));
    if (links.every(({ id }) => shown.includes(id))) return shown.filter((id) => !spared.includes(id));
    await refresh();
    throw new ProblemError(newLink());
  }

  async function remove(): Promise<void> {
    // Someone who has been removed meanwhile has what they asked for.
    const removal = session.api.removeMember(
      pubkey,
      isSelf ? { erase } : { expect: 'member', erase, revoke: await linksToRevoke() },
    );
    await explained(session, removal, noLongerAMember);
    await finish();
  }

  const isOutAlready = isSelf && hasCode(error, 'not_a_member');
  const obstacle = task.busy ? undefined : obstacleIn(loss);
  const isReady = isOutAlready || (loss !== undefined && !obstacle);
  const [title, verb] = isSelf
    ? [t('Leave the community?'), t('Leave')]
    : [t('Remove {name}?', { name }), t('Remove member')];
  return (
    <Dialog title={title} onClose={onClose}>
      <div className="stack">
        {loss && !obstacle && !isOutAlready && (
          <>
            {!isSelf && loss.member && <WhichOne member={loss.member} />}
            <Consequences loss={loss} isSelf={isSelf} />
            {!isSelf && <WaysBack links={loss.waysBack} spared={spared} onSpare={setSpared} />}
            <Erasure isSelf={isSelf} isOn={erase} onChange={setErase} />
          </>
        )}
        {!loss && error === undefined && (
          <p className="muted" role="status">
            {t('Checking which rooms would close…')}
          </p>
        )}
        {isOutAlready && <p className="muted">{t('You are not a member here')}</p>}
        <Notice problem={obstacle ?? task.problem} />
        {!isOutAlready && !task.problem && <RetryNotice error={error} onRetry={refresh} />}
        <div className="actions">
          <CancelButton />
          {isReady && (
            <Button tone="danger" busy={task.busy} onClick={() => task.run(remove)}>
              {verb}
            </Button>
          )}
        </div>
      </div>
    </Dialog>
  );
}
