import { KEY, personOf } from './cast.ts';
import { deepCopy } from './deep-copy.ts';
import type { Step } from './history.ts';
import type { JoinLink, Membership } from './oracle/membership.ts';
import { clock } from './world/clock.ts';
import type { Relay } from './world/relay.ts';
import type { Usher } from './world/usher.ts';

type HostingStep = Extract<Step, { kind: 'set-member' | 'expel' | 'link' | 'unlink' | 'use-link' }>;

/** Plays the steps that change who belongs to a hosted community, and tells the membership what happened. */
export class Hosting {
  private links: (JoinLink & { id: string; code: string })[] = [];

  constructor(
    private readonly usher: Usher,
    public membership: Membership,
    private readonly trace?: (line: string) => void,
  ) {}

  async play(step: HostingStep): Promise<void> {
    const { usher, membership } = this;
    const now = clock.seconds;
    const link = 'link' in step ? this.links.at(step.link === 'newest' ? -1 : 0) : undefined;
    const ask = async <T>(request: Parameters<typeof usher.hosted<T>>[0]) => {
      const answer = await usher.hosted(request);
      this.trace?.(answer.refusal ?? 'accepted');
      return answer;
    };
    if (step.kind === 'set-member') {
      const { by, who, admin } = step;
      const { refusal } = await ask(({ members }) => members.put(KEY[by], { pubkey: KEY[who], admin }));
      membership.onSet(by, who, admin, refusal, now);
    } else if (step.kind === 'expel') {
      const { refusal } = await ask(({ removals }) => removals.remove(KEY[step.by], KEY[step.who]));
      membership.onRemove(step.by, step.who, refusal, now);
    } else if (step.kind === 'link') {
      const { by, type, seconds } = step;
      const uses = type === 'admin' ? 1 : step.uses;
      const request = { expires_in: seconds, uses, admin: type === 'admin', approve: type === 'approve' };
      const { value, refusal } = await ask(({ invites }) => invites.create(KEY[by], request));
      if (!membership.onLinkOrder(by, refusal)) return;
      const terms = { maker: by, type, madeAt: now, expiresAt: now + seconds, usesLeft: uses ?? Infinity };
      this.links.push({ ...terms, id: value.id, code: value.code, usedBy: [], isRevoked: false });
    } else if (link && step.kind === 'unlink') {
      const { refusal } = await ask(({ invites }) => invites.revoke(KEY[step.by], link.id));
      if (membership.onLinkOrder(step.by, refusal)) link.isRevoked = true;
    } else if (link && step.kind === 'use-link') {
      const { value, refusal } = await ask(({ invites }) => invites.join(KEY[step.who], link.code, undefined));
      membership.onJoin(step.who, link, refusal ?? value.status, now);
    }
  }

  /** Gives the function that goes back to now, as a restore does. */
  backUp(): () => void {
    const known = deepCopy({ membership: this.membership, links: this.links });
    return () => {
      Object.assign(this, deepCopy(known));
      // "A restore makes nobody an admin."
      for (const link of this.links) link.isRevoked ||= link.type === 'admin';
    };
  }

  checkListing(): void {
    this.membership.check('the operator', this.usher.listing());
  }

  /** "Each sweep puts back what a relay has lost." */
  checkList(relay: Relay): void {
    const tags = relay.query({ kinds: [30000], authors: [KEY.community] }).flatMap(({ tags }) => tags);
    const members = tags.filter(([name]) => name === 'p').map(([, key]) => personOf(key));
    this.membership.check(`the list on ${relay.url}`, { members });
  }
}
