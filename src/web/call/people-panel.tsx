import { ChevronDown, ChevronUp, CircleOff, Hand, Mic, MicOff } from 'lucide-react';
import { useEffect, useState } from 'react';
import type { Role } from '../../protocol/roles.ts';
import { ROLES } from '../../protocol/roles.ts';
import { useLabel } from '../nostr/profiles.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { Avatar, Name } from '../ui/people.tsx';
import { ActionButton, actionsOn } from './actions.tsx';
import { useCall } from './context.ts';
import { keyHint, LobbyList, PastDecisions } from './key-lists.tsx';
import { Group, Panel } from './panel.tsx';
import { moderates, type People, type Person } from './person.ts';

const ROLE_NAMES: Record<Role, string> = {
  host: 'Host',
  moderator: 'Co-host',
  speaker: 'Speaker',
  listener: 'Listener',
};

function whose(person: Person, me: Person): string {
  if (person === me) return 'you';
  return person.pubkey === me.pubkey && !person.feed ? 'you, elsewhere' : keyHint(person);
}

function PersonRow({ person, me }: { person: Person; me: Person }) {
  const [open, setOpen] = useState(false);
  const name = useLabel(person);
  const actions = actionsOn(person, me, useCall().details);
  const speaking = person.participant.isMicrophoneEnabled;
  const Microphone = speaking ? Mic : MicOff;
  return (
    <li>
      <div className="row">
        <Avatar who={person} />
        <div className="row-text">
          <Name who={person} />
          <span className="hint">
            {ROLE_NAMES[person.role]} · {whose(person, me)}
          </span>
        </div>
        {person.hand && <Hand className="raised" role="img" aria-label="Hand raised" />}
        {person.role !== 'listener' && (
          <Microphone className="muted" role="img" aria-label={speaking ? 'Microphone on' : 'Muted'} />
        )}
        {actions.length > 0 && (
          <IconButton
            label={`Moderate ${name}`}
            icon={open ? ChevronUp : ChevronDown}
            tone="quiet"
            aria-expanded={open}
            onClick={() => setOpen(!open)}
          />
        )}
      </div>
      {open && actions.length > 0 && (
        <div className="row-actions">
          {actions.map((action) => (
            <ActionButton key={action} action={action} target={person.pubkey} />
          ))}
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
        End call for everyone
      </Button>
      {asking && (
        <Confirm
          question="End the call for everyone?"
          consequence="Everyone is disconnected, and the room stays closed until a host reopens it."
          verb="End call"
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
  useEffect(() => {
    if (moderating) void moderation.refresh();
  }, [moderating, moderation]);
  const sorted = people.toSorted(
    (a, b) => Number(b.hand) - Number(a.hand) || ROLES.indexOf(b.role) - ROLES.indexOf(a.role),
  );

  return (
    <Panel title="People" onClose={onClose}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <div className="panel-body" tabIndex={0}>
        {moderating && <LobbyList />}
        <Group title="In the call" action={moderating && people.length > 1 && <ActionButton action="mute-all" />}>
          <ul>
            {sorted.map((person) => (
              <PersonRow key={person.participant.identity} person={person} me={me} />
            ))}
          </ul>
        </Group>
        {moderating && <PastDecisions people={people} />}
      </div>
      {me.role === 'host' && !me.runsCall && <EndCall />}
    </Panel>
  );
}
