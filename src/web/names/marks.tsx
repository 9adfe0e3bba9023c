import { ShieldCheck, TriangleAlert } from 'lucide-react';
import { useEffect } from 'react';
import { isHexKey, tagOf } from '../../protocol/keys.ts';
import type { Member, Namesake } from '../../protocol/types.ts';
import { rich } from '../i18n/rich.ts';
import { formatDate, t } from '../i18n/t.ts';
import { useKnownMembers } from '../members/directory.ts';
import { nameOf, type Who } from '../nostr/profiles.ts';
import type { Marks } from '../ui/people.tsx';
import { present, useLikeness } from './namesakes.ts';
import './names.css';

/** An admin is a host in every call, so another role there means that they have stopped being one. */
function rankOf({ role }: Who, member: Member | undefined): string | undefined {
  if (member?.admin && (!role || role === 'host')) return t('Admin');
  if (role === 'host') return t('Host');
  return role === 'moderator' ? t('Co-host') : undefined;
}

/** Filled, and outside the name's own element: no text can look like it. */
function Rank({ who }: { who: Who }) {
  const rank = rankOf(who, useLikeness(who).member);
  if (!rank) return null;
  return (
    <span className="rank-mark">
      <ShieldCheck aria-hidden />
      {rank}
    </span>
  );
}

/** What the server has dated, since nobody can choose that. */
function factOf({ pubkey, since }: Who, member: Member | undefined): string {
  if (member?.joined_at) return t('member since {date}', { date: formatDate(member.joined_at) });
  return since ? t('here since {time}', { time: formatDate(since, { timeStyle: 'medium' }) }) : tagOf(pubkey);
}

/** An admin's rank tells them apart. With a warning too, anyone could cast doubt on them by taking their name. */
function isAboveDoubt(member: Member | undefined, namesake: Namesake | undefined): boolean {
  return member?.admin === true && namesake?.rank !== 'admin';
}

function Alike({ who, brief }: { who: Who; brief?: boolean }) {
  const { member, namesake, isAlike } = useLikeness(who, who.alike);
  if (!isAlike || isAboveDoubt(member, namesake)) return null;
  const denials = { community: t('not the community'), admin: !member?.admin && t('not the admin'), member: false };
  const denial = namesake && denials[namesake.rank];
  const fact = factOf(who, member);
  const text = denial || (brief ? t('similar name') : t('similar name, {fact}', { fact }));
  return (
    <span className="alike-mark" title={t('similar name, {fact}', { fact })}>
      <TriangleAlert aria-hidden />
      <span>{text}</span>
    </span>
  );
}

function likeWhom(namesake: Namesake | undefined) {
  if (!namesake) return t('Someone else here has a similar name.');
  const name = <bdi>{namesake.name}</bdi>;
  if (namesake.rank === 'community') return t('This name is like the community’s own.');
  return namesake.rank === 'admin'
    ? rich('This name is like that of the admin {name}.', { name })
    : rich('This name is like that of the member {name}.', { name });
}

/** Under a name in a list. `asking`: they want to be let in. `more`: what else the reader may know of them. */
function Note({ who, asking, more }: { who: Who; asking?: boolean; more?: string }) {
  const { member, namesake, isAlike } = useLikeness(who, who.alike);
  if (!isAlike) return null;
  if (isAboveDoubt(member, namesake)) return <span className="hint alike-note">{likeWhom(undefined)}</span>;
  // Two may have joined in one minute. The log has the same tag.
  const facts = new Set([factOf(who, member), more, isHexKey(who.pubkey) && tagOf(who.pubkey)]);
  const mayBeLost = asking && !member && namesake && namesake.rank !== 'community';
  return (
    <span className="hint alike-note">
      {likeWhom(namesake)}{' '}
      {mayBeLost
        ? t('If it is the same person on a new phone, an admin can send them a sign-in link instead.')
        : t('This one: {facts}', { facts: [...facts].filter(Boolean).join(' · ') })}
    </span>
  );
}

/** Has names compared with those of people who are in the call, though not on the screen. */
function Company({ people }: { people: Who[] }) {
  useKnownMembers();
  const names = JSON.stringify(people.map((who) => [who.pubkey, nameOf(who) ?? '']));
  useEffect(() => {
    const pairs: [string, string][] = JSON.parse(names);
    const removals = pairs.flatMap(([pubkey, name]) => (name ? present.add({ pubkey, name }) : []));
    return () => {
      for (const remove of removals) remove();
    };
  }, [names]);
  return null;
}

export const marks: Marks = { Rank, Alike, Note, Company };
