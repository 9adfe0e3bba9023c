import { standingIn } from '../access/membership.ts';
import { writtenAt } from '../catalog/mark-tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import { MAX_INVITE_SECONDS } from '../protocol/schemas.ts';
import { MemberInvites } from './member-invites.ts';
import { Members } from './members.ts';
import { Passkeys } from './passkeys.ts';
import { Publisher, type PublisherParts } from './publisher.ts';

const MONTH = 30 * 86_400;

/** The community whose key the operator holds. Loaded only with COMMUNITY_SECRET_KEY. */
export class HostedCommunity {
  readonly publisher: Publisher;
  readonly members: Members;
  readonly invites: MemberInvites;
  readonly passkeys: Passkeys;

  constructor(
    secretKey: Uint8Array,
    private readonly parts: PublisherParts,
  ) {
    const { settings, catalog, writer, state, log } = parts;
    this.publisher = new Publisher(secretKey, parts);
    this.members = new Members({ catalog, writer, publisher: this.publisher, state, log });
    this.invites = new MemberInvites({ members: this.members, writer, state, operatorUrl: settings.operatorUrl, log });
    this.passkeys = new Passkeys(this.members, writer);
  }

  onPass(): void {
    this.publisher.onPass();
    this.prune(this.parts.catalog.time.now());
  }

  private prune(now: number): void {
    const { catalog, writer } = this.parts;
    const { marks } = catalog;
    const { community } = this.members;
    for (const invite of [...marks.within('memberInvite', community).values()]) {
      if (now < invite.value.expiresAt + MONTH) continue;
      writer.discard([invite, ...marks.within('memberInviteUse', invite.id).values()]);
    }
    // A removal that overrules a list which Usher cannot sign must stay.
    const sources = this.publisher.events.sources();
    if (sources.length === 0 || !sources.every(({ address }) => this.publisher.events.isOwnList(address))) return;
    for (const word of [...marks.within('member', community).values()]) {
      const { status } = word.value;
      if (status === 'member' || status === 'admin' || now - writtenAt(word) < MAX_INVITE_SECONDS + MONTH) continue;
      // A list may have made them a member, and a passkey may be their only copy of their key.
      if (standingIn(catalog, community, word.id, nowSeconds()).outcome !== 'refuse') continue;
      const name = marks.within('memberName', community).get(word.id);
      const passkeys = marks.within('passkey', word.id).values();
      writer.discard([word, ...(name ? [name] : []), ...passkeys]);
    }
  }
}
