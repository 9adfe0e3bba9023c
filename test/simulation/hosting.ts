import type { NostrEvent } from 'nostr-tools/core';
import { KEY, nameOf } from './cast.ts';
import { deepCopy } from './deep-copy.ts';
import type { Step } from './history.ts';
import type { JoinLink, Membership } from './oracle/membership.ts';
import { People } from './people.ts';
import { clock } from './world/clock.ts';
import type { Relay } from './world/relay.ts';
import type { Usher } from './world/usher.ts';

type HostingStep = Extract<Step, { kind: 'set-member' | 'expel' | 'link' | 'unlink' | 'use-link' }>;

/** Plays the steps that change who belongs to a hosted community, and tells the membership what happened. */
export class Hosting {
  readonly people: People;
  private links: (JoinLink & { id: string; code: string })[] = [];

  constructor(
    private readonly usher: Usher,
    public membership: Membership,
    private readonly trace?: (line: string) => void,
  ) {
    this.people = new People(usher, this, trace);
  }

  async play(step: HostingStep): Promise<void> {
    const { usher, membership, people } = this;
    const now = clock.seconds;
    const link = 'link' in step ? this.links.at(step.link === 'newest' ? -1 : 0) : undefined;
    const key = people.keyOf('by' in step ? step.by : step.who, step.on);
    if (step.kind === 'set-member') {
      const email = 'newAddress' in step ? `${step.who}.${now}@example.org` : undefined;
      const teams = 'team' in step ? (step.team === 'none' ? [] : [membership.lastIdOf(step.team)]) : undefined;
      const terms = { admin: step.admin, email, teams };
      const answer = await people.ask(key, ({ by, members, personOf }) =>
        members.put(by, { pubkey: personOf(people.keyOf(step.who, step.naming)), ...terms }),
      );
      if (answer) membership.onSet(step.by, step.who, terms, answer.refusal, now);
    } else if (step.kind === 'expel') {
      const answer = await people.ask(key, ({ by, removals, personOf }) =>
        removals.remove(by, personOf(people.keyOf(step.who, step.naming))),
      );
      if (answer) membership.onRemove(step.by, step.who, answer.refusal, now);
    } else if (step.kind === 'link') {
      const { type, seconds } = step;
      const uses = type === 'admin' ? 1 : step.uses;
      const request = { expires_in: seconds, uses, admin: type === 'admin', approve: type === 'approve' };
      const answer = await people.ask(key, ({ by, invites }) => invites.create(by, request));
      if (!answer || !membership.onLinkOrder(step.by, answer.refusal)) return;
      const { id, code } = answer.value;
      const terms = { maker: step.by, type, madeAt: now, expiresAt: now + seconds, usesLeft: uses ?? Infinity };
      this.links.push({ ...terms, id, code, usedBy: [], isRevoked: false });
    } else if (link && step.kind === 'unlink') {
      const answer = await people.ask(key, ({ by, invites }) => invites.revoke(by, link.id));
      if (answer && membership.onLinkOrder(step.by, answer.refusal)) link.isRevoked = true;
    } else if (link && step.kind === 'use-link') {
      const { value, refusal } = await usher.join(key, link.code);
      this.trace?.(`from ${key}: ${refusal ?? 'accepted'}`);
      if (membership.onSigned(key, refusal)) membership.onJoin(step.who, link, refusal ?? value.status, now);
    }
  }

  /** Gives the function that goes back to now, as a restore does. */
  backUp(): () => void {
    const known = deepCopy({ membership: this.membership, links: this.links });
    return () => {
      // People still hold the sign-in links that were made since.
      const { links } = this.membership.devices;
      Object.assign(this, deepCopy(known));
      this.membership.devices.links.splice(0, Infinity, ...links);
      this.membership.devices.voidLinks('restored', () => true);
      // "A restore makes nobody an admin."
      for (const link of this.links) link.isRevoked ||= link.type === 'admin';
    };
  }

  checkListing(): void {
    this.membership.check('the operator', this.usher.listing());
    this.people.check();
  }

  /** "Each sweep puts back what a relay has lost." */
  checkList(relay: Relay): void {
    this.checkKeys(`the list on ${relay.url}`, relay.query({ kinds: [30000], authors: [KEY.community] }));
  }

  checkKeys(source: string, lists: NostrEvent[]): void {
    const keys = lists.flatMap(({ tags }) => tags.filter(([name]) => name === 'p').map(([, key]) => nameOf(key)));
    this.membership.check(source, { keys });
  }
}
