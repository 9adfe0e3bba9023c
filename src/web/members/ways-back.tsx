import type { WayBack } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { useName } from '../nostr/profiles.ts';
import { fromNow } from '../time.ts';
import { CheckField } from '../ui/fields.tsx';
import './ways-back.css';

function labelOf({ type, title = '', name, waiting }: WayBack): string {
  if (type === 'guest') return t('Guest link to {room}', { room: title.trim() || t('Meeting') });
  if (name !== undefined) return t('Unused personal link for {name}', { name });
  return waiting === undefined ? t('Join link for many') : t('Join link for many, with approval');
}

/** What revoking it does to others. */
function costOf({ guests, waiting }: WayBack): string | false {
  if (guests)
    return t('Revoking it puts out {count, plural, one {its guest} other {its # guests}}.', { count: guests });
  if (!waiting) return false;
  return t('Revoking it drops {count, plural, one {# waiting request} other {# waiting requests}}.', {
    count: waiting,
  });
}

function Link({ link, isTicked, onToggle }: { link: WayBack; isTicked: boolean; onToggle(): void }) {
  const name = useName({ pubkey: link.created_by });
  const hint = [
    link.came_by && t('They have used it.'),
    t('Made by {name}, expires {when}.', { name, when: fromNow(link.expires_at) }),
    costOf(link),
  ];
  return (
    <CheckField label={labelOf(link)} hint={hint.filter(Boolean).join(' ')} checked={isTicked} onChange={onToggle} />
  );
}

interface Props {
  links: WayBack[];
  /** The ids of those that were unticked. */
  spared: string[];
  onSpare(ids: string[]): void;
}

/** The links that a removal revokes, unless the admin unticks them. */
export function WaysBack({ links, spared, onSpare }: Props) {
  if (links.length === 0) return <p className="muted">{t('No join link for many and no guest link stays open.')}</p>;
  const toggle = (id: string) =>
    onSpare(spared.includes(id) ? spared.filter((other) => other !== id) : [...spared, id]);
  return (
    <fieldset className="ways-back">
      <legend>{t('Also revoke these links')}</legend>
      <p className="hint">
        {t('They may have seen them, and could come back by one as someone new. A revoked link works for nobody.')}
      </p>
      {links.map((link) => (
        <Link key={link.id} link={link} isTicked={!spared.includes(link.id)} onToggle={() => toggle(link.id)} />
      ))}
      <p className="ways-back-warning" role="status">
        {links.some(({ id }) => spared.includes(id)) && t('A link that you leave unticked can let them back in.')}
      </p>
    </fieldset>
  );
}
