import { Bot, Phone, RadioTower, UserRound } from 'lucide-react';
import { type ComponentType, type CSSProperties, createContext, use, useState } from 'react';
import { shortKey } from '../../protocol/keys.ts';
import { t } from '../i18n/t.ts';
import { unnamed, useName, useProfile, type Who } from '../nostr/profiles.ts';

import { initialOf } from './characters.ts';

// No yellows: they turn muddy in the dark theme.
const HUES = [18, 150, 175, 200, 222, 250, 285, 335];

const FEED_ICONS = { phone: Phone, stream: RadioTower, service: Bot };

/** A colour that stays with a key. */
export function hueOf(pubkey: string): CSSProperties {
  return { '--hue': HUES[(Number.parseInt(pubkey.slice(0, 2), 16) || 0) % HUES.length] } as CSSProperties;
}

export function Avatar({ who }: { who: Who }) {
  const name = useName(who);
  const picture = useProfile(who.pubkey)?.picture;
  const [broken, setBroken] = useState<string>();
  const Icon = who.feed ? FEED_ICONS[who.feed] : UserRound;
  const initial = who.feed || [shortKey(who.pubkey), unnamed(who.pubkey)].includes(name) ? <Icon /> : initialOf(name);
  return (
    <span className="avatar" style={hueOf(who.pubkey)} aria-hidden>
      {picture && picture !== broken ? <img src={picture} alt="" onError={() => setBroken(picture)} /> : initial}
    </span>
  );
}

function markOf({ feed, guest }: Who): string | undefined {
  if (feed) return { phone: t('phone'), stream: t('stream'), service: t('service') }[feed];
  return guest ? t('guest') : undefined;
}

/** What the hosted community adds to names: see names/marks.tsx, which is loaded only for it. */
export interface Marks {
  Rank: ComponentType<{ who: Who }>;
  Alike: ComponentType<{ who: Who; brief?: boolean }>;
  Note: ComponentType<{ who: Who; asking?: boolean; more?: string }>;
  Company: ComponentType<{ people: Who[] }>;
}

export const Marking = createContext<Marks | undefined>(undefined);

/**
 * Each mark is an element of its own, so no choice of name can hide or imitate it. `ranked`: with their rank.
 * `brief`: a note under it tells namesakes apart.
 */
export function Name({ who, ranked, brief }: { who: Who; ranked?: boolean; brief?: boolean }) {
  const marks = use(Marking);
  const mark = markOf(who);
  return (
    <span className="name">
      <bdi>{useName(who)}</bdi> {mark && <span className="guest-mark">{mark}</span>}
      {marks && ranked && <marks.Rank who={who} />}
      {marks && <marks.Alike who={who} brief={brief} />}
    </span>
  );
}
