import { useState } from 'react';
import type { MemberInvite, MemberInviteRequest } from '../../protocol/types.ts';
import { useName } from '../nostr/profiles.ts';
import { fromNow } from '../time.ts';
import { Button } from '../ui/buttons.tsx';
import { Confirm, Dialog } from '../ui/dialog.tsx';
import { CopyField, Form, SelectField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { QrCode } from '../ui/qr-code.tsx';
import { useTask } from '../ui/use-task.ts';
import { Pager, usePages } from './pager.tsx';
import type { Managing } from './props.ts';

const DAY = 86_400;
const AUDIENCES: MemberInviteRequest[] = [{}, { approve: true }, { uses: 1 }, { uses: 1, admin: true }];

function audienceOf({ uses, admin, approve }: Partial<Pick<MemberInvite, 'uses' | 'admin' | 'approve'>>): string {
  const who = uses === 1 ? 'One person' : uses ? `Up to ${uses} people` : 'Anyone';
  return who + (admin ? ', as an admin' : approve ? ', once approved' : '');
}

export function NewJoinLink({ session, onChange, onClose }: Managing & { onClose(): void }) {
  const task = useTask();
  const [url, setUrl] = useState<string>();

  async function make(fields: FormData): Promise<void> {
    const request = { ...AUDIENCES[Number(fields.get('audience'))], expires_in: Number(fields.get('days')) * DAY };
    setUrl((await session.api.memberInvite(request)).url);
    void onChange();
  }

  if (url) {
    return (
      <Dialog key="ready" title="Your join link is ready" onClose={onClose}>
        <div className="stack">
          <QrCode text={url} of="the join link" />
          <CopyField label="Join link" value={url} />
          <p className="hint">Send it, or let people scan the code. Copy it now: it is shown only once.</p>
        </div>
      </Dialog>
    );
  }
  return (
    <Dialog title="Invite people" onClose={onClose}>
      <Form onSubmit={(fields) => task.run(() => make(fields))}>
        <p className="muted">They open a link, type their name, and are members. They need no app or account.</p>
        <SelectField label="Lets in" name="audience">
          {AUDIENCES.map(audienceOf).map((label, index) => (
            <option key={label} value={index}>
              {label}
            </option>
          ))}
        </SelectField>
        <SelectField label="Works for" name="days" defaultValue={7}>
          <option value={1}>1 day</option>
          <option value={7}>1 week</option>
          <option value={30}>30 days</option>
          <option value={365}>1 year</option>
        </SelectField>
        <Notice problem={task.problem} />
        <Button type="submit" tone="primary" busy={task.busy}>
          Make join link
        </Button>
      </Form>
    </Dialog>
  );
}

function JoinLink({ session, onChange, invite }: Managing & { invite: MemberInvite }) {
  const [asking, setAsking] = useState(false);
  const maker = useName({ pubkey: invite.created_by });
  return (
    <li className="listed">
      <div className="listed-text">
        <span>{audienceOf(invite)}</span>
        <span className="hint">
          Used by {invite.used} · expires {fromNow(invite.expires_at)} · made by <bdi>{maker}</bdi>
        </span>
      </div>
      <Button small data-grave onClick={() => setAsking(true)}>
        Revoke
      </Button>
      {asking && (
        <Confirm
          question="Revoke this join link?"
          consequence="It stops working. Those who have joined by it stay."
          verb="Revoke link"
          onConfirm={() => session.api.revokeMemberInvite(invite.id).then(onChange)}
          onClose={() => setAsking(false)}
        />
      )}
    </li>
  );
}

export function JoinLinks({ invites, ...managing }: Managing & { invites: MemberInvite[] }) {
  const pages = usePages(invites, 5);
  if (invites.length === 0) return null;
  return (
    <section className="card stack">
      <h2>Join links</h2>
      <ul aria-label="Join links">
        {pages.shown.map((invite) => (
          <JoinLink key={invite.id} invite={invite} {...managing} />
        ))}
      </ul>
      <Pager pages={pages} of="links" />
    </section>
  );
}
