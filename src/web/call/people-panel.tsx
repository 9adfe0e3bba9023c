import { ChevronDown, ChevronUp, CircleOff, Hand, Mic, MicOff } from 'lucide-react';
import { useEffect, useState } from 'react';
import type { Role } from '../../protocol/roles.ts';
import { ROLES } from '../../protocol/roles.ts';
import { t } from '../i18n/t.ts';
import { useLabel } from '../nostr/profiles.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { CheckField } from '../ui/fields.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { ActionButton, actionsOn, BanQuestion, usePending } from './actions.tsx';
import { useCall } from './context.ts';
import { AlikeNote, LobbyList, PastDecisions, useKeyHint } from './key-lists.tsx';
import { Group, Panel } from './panel.tsx';
import { byHand, moderates, type People, type Person } from './person.ts';
import { canSetVolume, TurnedDown, VolumeSlider } from './volume.tsx';

function roleName(role: Role): string {
  return { host: t('Host'), moderator: t('Co-host'), speaker: t('Speaker'), listener: t('Listener') }[role];
}

function whose(person: Person, me: Person): string | undefined {
  if (person === me) return t('you');
  return person.pubkey === me.pubkey && !person.feed ? t('you, elsewhere') : undefined;
}

function PersonRow({ person, me, onBan }: { person: Person; me: Person; onBan(): void }) {
  const [open, setOpen] = useState(false);
  const [always, setAlways] = useState(false);
  const isBusy = usePending(person.pubkey) !== undefined;
  const name = useLabel(person);
  const keyHint = useKeyHint(person);
  const actions = actionsOn(person, me, useCall().details);
  const hasVolume = person !== me && person.role !== 'listener' && canSetVolume;
  const speaking = person.participant.isMicrophoneEnabled;
  const Microphone = speaking ? Mic : MicOff;

  function toggle(): void {
    setOpen(!open);
    setAlways(false);
  }

  return (
    <li aria-busy={isBusy}>
      <div className="row">
        <Avatar who={person} />
        <div className="row-text">
          <Name who={person} ranked brief />
          <span className="hint">
            {[roleName(person.role), whose(person, me) ?? keyHint].filter(Boolean).join(' · ')}
          </span>
          <AlikeNote who={person} />
        </div>
        {person.hand && (
          <span className="raised">
            <Hand role="img" aria-label={t('Hand raised')} />
            {person.hand}
          </span>
        )}
        <TurnedDown who={person} />
        {person.role !== 'listener' && (
          <Microphone className="muted" role="img" aria-label={speaking ? t('Microphone on') : t('Muted')} />
        )}
        {(actions.length > 0 || hasVolume) && (
          <IconButton
            label={actions.length > 0 ? t('Moderate {name}', { name }) : t('Adjust {name}’s volume', { name })}
            icon={open ? ChevronUp : ChevronDown}
            tone="quiet"
            aria-expanded={open}
            onClick={toggle}
          />
        )}
      </div>
      {open && hasVolume && <VolumeSlider who={person} />}
      {open && actions.length > 0 && (
        <div className="row-actions">
          {actions.map((action) =>
            action === 'ban' ? (
              <Button key={action} small data-grave aria-disabled={isBusy} onClick={() => isBusy || onBan()}>
                {t('Ban')}
              </Button>
            ) : (
              <ActionButton key={action} action={action} who={person} always={always} />
            ),
          )}
          {(actions.includes('promote') || actions.includes('demote')) && (
            <CheckField
              label={t('For later calls too')}
              hint={t('Otherwise Make speaker and Make listener last until this call ends.')}
              checked={always}
              onChange={({ target }) => setAlways(target.checked)}
            />
          )}
        </div>
      )}
    </li>
  );
}

function EndCall() {
  const { api, details } = useCall();
  const [asking, setAsking] = useState(false);
  return (
    <div className="panel-footer">
      <Button icon={CircleOff} data-grave onClick={() => setAsking(true)}>
        {t('End call for everyone')}
      </Button>
      {asking && (
        <Confirm
          question={t('End the call for everyone?')}
          consequence={t('Everyone is disconnected, and the room stays closed until a host reopens it.')}
          verb={t('End call')}
          onConfirm={() => api.moderate({ room: details.room, action: 'end' })}
          onClose={() => setAsking(false)}
        />
      )}
    </div>
  );
}

export function PeoplePanel({ people, onClose }: { people: People; onClose(): void }) {
  const { moderation } = useCall();
  const [me] = people;
  const moderating = moderates(me);
  // Held here, so that leaving the call does not dodge the question.
  const [banning, setBanning] = useState<Person>();
  useEffect(() => (moderating ? moderation.keepFresh() : undefined), [moderating, moderation]);
  const sorted = people.toSorted((a, b) => byHand(a, b) || ROLES.indexOf(b.role) - ROLES.indexOf(a.role));

  return (
    <Panel title={t('People')} onClose={onClose}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <div className="panel-body" tabIndex={0}>
        {moderating && <LobbyList />}
        <Group title={t('In the call')} action={moderating && people.length > 1 && <ActionButton action="mute-all" />}>
          <ul>
            {sorted.map((person) => (
              <PersonRow key={person.participant.identity} person={person} me={me} onBan={() => setBanning(person)} />
            ))}
          </ul>
        </Group>
        {moderating && <PastDecisions people={people} />}
      </div>
      {me.may.order.includes('end') && <EndCall />}
      {banning && <BanQuestion who={banning} onClose={() => setBanning(undefined)} />}
    </Panel>
  );
}
