import { Link } from 'lucide-react';
import { useEffect, useState } from 'react';
import { nowSeconds } from '../../protocol/time.ts';
import { joinUrl } from '../links.ts';
import { useStore } from '../store.ts';
import { fromNow } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm } from '../ui/dialog.tsx';
import { CopyField, Form, SelectField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTask } from '../ui/use-task.ts';
import { useCall } from './context.ts';
import type { ListedInvite } from './moderation.ts';
import { Group, Panel } from './panel.tsx';
import { moderates, type People } from './person.ts';

const HOUR = 3600;

function describeState({ closed, expires_at }: ListedInvite): string {
  if (closed) return 'closed after a ban';
  return expires_at <= nowSeconds() ? 'expired' : `expires ${fromNow(expires_at)}`;
}

function InviteRow({ invite }: { invite: ListedInvite }) {
  const { api, moderation } = useCall();
  const [asking, setAsking] = useState(false);
  return (
    <li className="row">
      <div className="row-text">
        <span>{invite.role === 'listener' ? 'For listeners' : 'For speakers'}</span>
        <span className="hint">
          {invite.guests} {invite.guests === 1 ? 'guest' : 'guests'} · {describeState(invite)}
        </span>
      </div>
      <Button small data-grave onClick={() => setAsking(true)}>
        Revoke
      </Button>
      {asking && (
        <Confirm
          question="Revoke this invite?"
          consequence="Its link stops working, and the guests who came by it are removed from the call."
          verb="Revoke invite"
          onConfirm={() => api.revokeInvite(invite.id).then(() => moderation.refresh())}
          onClose={() => setAsking(false)}
        />
      )}
    </li>
  );
}

function GuestInvites({ guestsPresent }: { guestsPresent: number }) {
  const { api, details, key, inGroup, moderation } = useCall();
  const invites = useStore(moderation.invites);
  const task = useTask();
  const [made, setMade] = useState<{ id: string; code: string }>();
  // Each invite counts its guests, so the list is read again when one arrives.
  useEffect(() => void moderation.refresh(), [moderation, guestsPresent]);

  async function make(fields: FormData): Promise<void> {
    const role = fields.get('role') === 'listener' ? 'listener' : 'speaker';
    const invite = await api.invite({ room: details.room, role, expires_in: Number(fields.get('seconds')) });
    // Listed at once, so that the link does not hang on a second request.
    const listed = { ...invite, role, closed: false, guests: 0 } as const;
    moderation.invites.set([...moderation.invites.get().filter(({ id }) => id !== invite.id), listed]);
    setMade(invite);
  }

  return (
    <>
      <Group title="Guests">
        <Form onSubmit={(fields) => task.run(() => make(fields))}>
          <p className="hint">
            A guest needs only a name, and {inGroup ? 'does not become a member of the group' : 'skips the lobby'}.
          </p>
          <div className="field-pair">
            <SelectField label="Joins as" name="role" defaultValue={details.mode === 'stage' ? 'listener' : 'speaker'}>
              <option value="speaker">Speaker</option>
              <option value="listener">Listener</option>
            </SelectField>
            <SelectField label="Works for" name="seconds" defaultValue={24 * HOUR}>
              <option value={HOUR}>1 hour</option>
              <option value={24 * HOUR}>1 day</option>
              <option value={7 * 24 * HOUR}>1 week</option>
            </SelectField>
          </div>
          <Notice problem={task.problem} />
          <Button type="submit" tone="primary" icon={Link} busy={task.busy}>
            Make invite link
          </Button>
          {made && invites.some(({ id }) => id === made.id) && (
            <>
              <CopyField label="Link for guests" value={joinUrl(details.naddr, { invite: made.code, key })} />
              <p className="hint">Copy it now: it is shown only once.</p>
            </>
          )}
        </Form>
      </Group>
      {invites.length > 0 && (
        <Group title="Invites">
          <ul>
            {invites.map((invite) => (
              <InviteRow key={invite.id} invite={invite} />
            ))}
          </ul>
        </Group>
      )}
    </>
  );
}

export function InvitePanel({ people, onClose }: { people: People; onClose(): void }) {
  const [me] = people;
  const mayInvite = moderates(me) && !me.runsCall;
  const { details, key, inGroup } = useCall();
  return (
    <Panel title="Invite" onClose={onClose}>
      <div className="panel-body">
        <div className="stack">
          <CopyField label="Link for members" value={joinUrl(details.naddr, { key })} />
          {key && <p className="hint">These links hold the encryption key. Send them privately.</p>}
          {!mayInvite && (
            <p className="hint">
              For someone outside the {inGroup ? 'group, ask one of its admins' : 'community, ask a moderator'} for an
              invite link.
            </p>
          )}
        </div>
        {mayInvite && <GuestInvites guestsPresent={people.filter(({ guest }) => guest).length} />}
      </div>
    </Panel>
  );
}
