import { DoorClosed, DoorOpen, Headphones, type LucideIcon, Video } from 'lucide-react';
import { bytesToHex } from 'nostr-tools/utils';
import { useState } from 'react';
import type { Community } from '../../protocol/types.ts';
import { joinPath, joinUrl } from '../links.ts';
import type { Session } from '../session.ts';
import { Button } from '../ui/buttons.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { CopyField, Form, NOT_BLANK, SelectField, TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { makeRoom, type RoomOrder } from './manage-rooms.ts';

interface Choice {
  value: string;
  label: string;
  hint: string;
  icon: LucideIcon;
}

const TYPES: Choice[] = [
  { value: 'video', label: 'Video', hint: 'With cameras', icon: Video },
  { value: 'audio', label: 'Audio', hint: 'Voices only', icon: Headphones },
];
const ACCESS: Choice[] = [
  { value: 'open', label: 'Open', hint: 'Members walk in', icon: DoorOpen },
  { value: 'private', label: 'Private', hint: 'You let each one in', icon: DoorClosed },
];

function Choices({ legend, name, choices }: { legend: string; name: string; choices: Choice[] }) {
  return (
    <fieldset className="choices">
      <legend>{legend}</legend>
      {choices.map(({ value, label, hint, icon: Icon }, index) => (
        <label key={value}>
          <input type="radio" name={name} value={value} defaultChecked={index === 0} />
          <strong>
            <Icon aria-hidden />
            {label}
          </strong>
          <span className="hint">{hint}</span>
        </label>
      ))}
    </fieldset>
  );
}

function Option({ name, label, hint }: { name: string; label: string; hint: string }) {
  return (
    <label className="option">
      <input type="checkbox" name={name} />
      <strong>{label}</strong>
      <span className="hint">{hint}</span>
    </label>
  );
}

function randomHex(bytes: number): string {
  return bytesToHex(crypto.getRandomValues(new Uint8Array(bytes)));
}

function readPlan(fields: FormData, community: string): RoomOrder {
  return {
    community,
    title: String(fields.get('title')).trim(),
    type: fields.get('type') === 'audio' ? 'audio' : 'video',
    status: fields.get('status') === 'private' ? 'private' : 'open',
    mode: fields.has('stage') ? 'stage' : 'meeting',
    encrypted: fields.has('encrypted'),
    seconds: Number(fields.get('hours')) * 3600,
  };
}

interface MadeRoom {
  naddr: string | null;
  key?: string;
}

function Ready({ room: { naddr, key } }: { room: MadeRoom }) {
  return (
    <div className="stack">
      <CopyField label="Link for members" value={joinUrl(naddr, { key })} />
      <p className="muted">
        {key
          ? 'Keep this link. It holds the only copy of the room’s encryption key, and nobody can join without it.'
          : 'Members of the community can join with this link.'}{' '}
        You can invite guests from inside the call.
      </p>
      <a className="button" data-tone="primary" href={joinPath(naddr, { key })}>
        Go to the room
      </a>
    </div>
  );
}

interface Props {
  session: Session;
  community: Community;
  onMade(): void;
  onClose(): void;
}

export function NewRoom({ session, community, onMade, onClose }: Props) {
  const task = useTask();
  const [d] = useState(() => randomHex(4));
  const [made, setMade] = useState<MadeRoom>();

  async function make(plan: RoomOrder): Promise<void> {
    const { naddr } = await makeRoom(session, community.relays, plan, d);
    setMade({ naddr, key: plan.encrypted ? randomHex(16) : undefined });
    onMade();
  }

  if (made) {
    return (
      <Dialog key="ready" title="Your room is ready" onClose={onClose}>
        <Ready room={made} />
      </Dialog>
    );
  }
  return (
    <Dialog title="New room" onClose={onClose}>
      <Form onSubmit={(fields) => task.run(() => make(readPlan(fields, community.pubkey)))}>
        <TextField label="Title" name="title" maxLength={100} pattern={NOT_BLANK} dir="auto" />
        <Choices legend="Type" name="type" choices={TYPES} />
        <Choices legend="Access" name="status" choices={ACCESS} />
        <SelectField label="Duration" name="hours" defaultValue={2}>
          <option value={1}>1 hour</option>
          <option value={2}>2 hours</option>
          <option value={4}>4 hours</option>
          <option value={0}>No time limit</option>
        </SelectField>
        <Option name="stage" label="Stage" hint="People listen until you bring them on stage." />
        <Option name="encrypted" label="End-to-end encryption" hint="Only people with the link can see and hear." />
        <Notice problem={task.problem} />
        <Button type="submit" tone="primary" busy={task.busy}>
          Make room
        </Button>
      </Form>
    </Dialog>
  );
}
