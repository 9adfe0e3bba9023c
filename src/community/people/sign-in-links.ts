import { hash } from 'node:crypto';
import { isWithdrawn, personOf } from '../../access/person.ts';
import { Lanes } from '../../async/lanes.ts';
import { DAY } from '../../catalog/table.ts';
import type { Change, EntryOf } from '../../catalog/tables.ts';
import type { Step } from '../../catalog/writer.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Language } from '../../protocol/languages.ts';
import { memberLink } from '../../protocol/links.ts';
import { DEFAULT_SIGN_IN_SECONDS, MAILED_SIGN_IN_SECONDS } from '../../protocol/schemas.ts';
import type * as api from '../../protocol/types.ts';
import { newCode, readCode } from '../link-codes.ts';
import type { PersonParts } from './devices.ts';
import { MAX_SIGN_IN_LINKS, type SignInLink } from './tables.ts';

/** So that a stranger who knows an address cannot fill its mailbox. */
const MAX_OPEN_MAILED = 3;
const NEWS_SECONDS = 7 * DAY;

type Found = EntryOf<'signInLink'>;
type Terms = Omit<SignInLink, 'codeHash' | 'createdAtMs'>;

const invalid = (why: string) => new Failure('invite_invalid', `${why} Ask for a new sign-in link.`);

/** Making and using the links that sign one more device in as a member. Methods throw Failure or StateUnavailable. */
export class SignInLinks {
  /** By person: what comes at once must not all find space. */
  private readonly turns = new Lanes();

  constructor(private readonly parts: PersonParts) {}

  /** `signer` is the key that asks. */
  async create(signer: string, person: string, request: api.SignInLinkRequest): Promise<api.SignInLink> {
    const { members, devices, writer, logbook, limits, log } = this.parts;
    const { expires_in = DEFAULT_SIGN_IN_SECONDS, replace, send } = request;
    const decide = () => {
      const by = devices.signedInAs(signer);
      if (by === person) members.requireMember(by);
      else members.requireAdmin(by);
      if (person === members.community) throw new Failure('not_allowed', "Nobody can sign in as the community's key.");
      if (!members.isMember(person)) throw new Failure('not_found', 'That person is not a member.');
      if (send) this.requireMailbox(person);
      if (send && by === person) this.parts.outbox.requireSpaceFor(person);
      if (by === person) limits.requireSpaceToStore(person);
      const way: SignInLink['way'] = by === person ? 'self' : 'admin';
      const makerSinceMs = members.wordOn(by)?.adminSinceMs;
      const terms = { way, madeOn: signer, makerSinceMs, replace, expiresAt: nowSeconds() + expires_in } as const;
      const { link, change } = this.making(person, { ...terms, mailedTo: send ? this.mailboxOf(person) : undefined });
      const mail = send ? this.mailing(person, link, way === 'admin' ? members.nameOf(by) : null) : [];
      const noted = way === 'admin' ? [logbook.noting('linked', by, person)] : [];
      const reliesOn = [devices.placeOf(signer), members.placeOf(by), members.placeOf(person)];
      return { link, by, way, changes: [change, ...mail, ...noted], reliesOn };
    };
    const { link, by, way } = await this.turns.run(person, () => writer.transact(decide));
    const kept = way === 'admin' || limits.hasSpaceForSpareSignInLink(person) ? MAX_SIGN_IN_LINKS : 1;
    writer.discard(this.linksOf(person, way).slice(0, -kept));
    log.info({ by, pubkey: person, replace, expiresAt: link.expires_at }, 'sign-in link made');
    return link;
  }

  /** To a member who has asked for one. Past a limit it does nothing, since nobody may be told. */
  mail(person: string, language: Language | undefined): Promise<void> {
    return this.turns.run(person, async () => {
      const { members, writer } = this.parts;
      const earlier = this.linksOf(person, 'mail');
      const isFull =
        earlier.length >= MAX_SIGN_IN_LINKS || earlier.filter((found) => !this.flawOf(found)).length >= MAX_OPEN_MAILED;
      const mailedTo = this.mailboxOf(person);
      if (isFull || !mailedTo || !members.isMember(person) || person === members.community) return;
      const expiresAt = nowSeconds() + MAILED_SIGN_IN_SECONDS;
      const { link, change } = this.making(person, { way: 'mail', mailedTo, expiresAt });
      await writer.commit([change, ...this.mailing(person, link, null, language)]);
    });
  }

  /** Undefined for a code that is not a sign-in link's. */
  find(code: string): Found | undefined {
    const { id, codeHash } = readCode(code);
    const found = this.parts.catalog.records.find('signInLink', id);
    return found?.value.codeHash === codeHash ? found : undefined;
  }

  /** What a link offers, to whoever holds its code, or to one `key`. */
  check(found: Found, key?: string): api.MemberInviteOffer {
    const { scope: person, value } = found;
    const flaw = key !== undefined && this.hasSignedIn(found, key) ? undefined : this.flawOf(found);
    if (flaw) throw invalid(flaw);
    if (key !== undefined) this.requireFree(key, person);
    const name = this.parts.members.nameOf(person);
    return { admin: false, approve: false, expires_at: value.expiresAt, sign_in: true, name, replace: value.replace };
  }

  async use({ scope: person, id }: Found, key: string, label: string | undefined): Promise<api.JoinAnswer> {
    const { members, devices, writer, catalog, log } = this.parts;
    const decide = () => this.decideUse(catalog.records.within('signInLink', person).get(id), key, label);
    const { changes } = await this.turns.run(person, () => writer.transact(decide));
    if (changes.length > 0) {
      devices.endWaysBackIn(person);
      log.info({ pubkey: person, device: key }, 'sign-in link used');
      await members.untilListed();
    }
    return { status: 'member', person };
  }

  flawOf({ scope: person, value: link }: Found): string | undefined {
    const { members, catalog } = this.parts;
    if (link.usedBy) return 'This link has been used.';
    if (link.revoked) return 'This link ended when a lost device was replaced, or the server was restored.';
    if (link.expiresAt <= nowSeconds()) return 'This link has expired.';
    if (!members.isMember(person) || link.createdAtMs <= (members.wordOn(person)?.removedAtMs ?? 0)) {
      return 'This link ended when its person stopped being a member.';
    }
    if (link.mailedTo && link.mailedTo !== this.mailboxOf(person))
      return 'The address that this link was sent to has changed.';
    if (link.madeOn === undefined) return undefined;
    const { addedAtMs = 0 } = this.parts.devices.recordOf(link.madeOn);
    if (isWithdrawn(catalog, link.madeOn) || addedAtMs > link.createdAtMs) {
      return 'The device on which this link was made has been withdrawn.';
    }
    const maker = personOf(catalog, link.madeOn);
    const isInTerm = members.isAdmin(maker) && members.wordOn(maker)?.adminSinceMs === link.makerSinceMs;
    return link.way === 'admin' && !isInTerm ? 'This link ended when its maker stopped being an admin.' : undefined;
  }

  private decideUse(found: Found | undefined, key: string, label: string | undefined): Step {
    const { members, devices, catalog, logbook } = this.parts;
    if (!found) throw invalid('This link has expired.');
    this.check(found, key);
    if (this.hasSignedIn(found, key)) return { changes: [] };
    const { table, scope: person, id, value: link } = found;
    const { way, replace = false, madeOn } = link;
    const adding = devices.adding(person, key, { label, way }, replace);
    const maker = madeOn === undefined ? person : personOf(catalog, madeOn);
    const isNew = !devices.keysOf(person).includes(key);
    const changes: Change[] = [{ table, scope: person, id, value: { ...link, usedBy: key } }, ...adding];
    if (replace) changes.push(...this.revokingOthers(found));
    if (isNew) changes.push(logbook.noting('device_added', maker, person), ...this.telling(person, maker, way, label));
    if (adding.length > Number(isNew)) changes.push(logbook.noting('device_withdrawn', maker, person));
    const relied = [
      members.placeOf(person),
      members.placeOf(maker),
      members.placeOf(key),
      devices.placeOf(madeOn ?? key),
    ];
    return { changes, reliesOn: relied };
  }

  /** They may be in the mailbox or the chats of the phone that was lost. */
  private revokingOthers({ scope: person, id: used }: Found): Change[] {
    return [...this.parts.catalog.records.within('signInLink', person).values()]
      .filter((found) => found.id !== used && !this.flawOf(found))
      .map(({ table, scope, id, value }) => ({ table, scope, id, value: { ...value, revoked: true } }));
  }

  /** Asking again is how a device learns of an answer that was lost. */
  private hasSignedIn({ scope: person, value }: Found, key: string): boolean {
    const { members, devices } = this.parts;
    return value.usedBy === key && members.isMember(person) && devices.keysOf(person).includes(key);
  }

  private requireFree(key: string, person: string): void {
    if (personOf(this.parts.catalog, key) === person || !this.parts.devices.isSomeone(key)) return;
    const message = 'This key is, or has been, someone else in this community. Use the link with a new key.';
    throw new Failure('conflict', message, { reason: 'taken' });
  }

  private requireMailbox(person: string): void {
    this.parts.outbox.requireOn();
    if (!this.mailboxOf(person)) throw new Failure('bad_request', 'That member has no e-mail address here.');
  }

  /** A hash, so that a link holds no address to erase. */
  private mailboxOf(person: string): string | undefined {
    const { email } = this.parts.details.of(person);
    return email && hash('sha256', person + email).slice(0, 16);
  }

  /** The oldest first. */
  private linksOf(person: string, way: SignInLink['way']): Found[] {
    const links = [...this.parts.catalog.records.within('signInLink', person).values()];
    return links.filter(({ value }) => value.way === way).sort((a, b) => a.value.createdAtMs - b.value.createdAtMs);
  }

  private making(person: string, terms: Terms): { link: api.SignInLink; change: Change } {
    const { code, codeHash, id } = newCode();
    return {
      link: { code, url: memberLink(this.parts.settings.operatorUrl, code), expires_at: terms.expiresAt },
      change: { table: 'signInLink', scope: person, id, value: { ...terms, codeHash, createdAtMs: Date.now() } },
    };
  }

  private mailing(person: string, { url, expires_at }: api.SignInLink, from: string | null, language?: Language) {
    const envelope = this.envelopeOf(person, expires_at, language);
    return envelope ? this.parts.outbox.queueing([{ ...envelope, kind: 'sign-in', url, from }]) : [];
  }

  private telling(person: string, maker: string, way: SignInLink['way'], label: string | null = null): Change[] {
    const envelope = this.envelopeOf(person, nowSeconds() + NEWS_SECONDS);
    const from = way === 'admin' ? this.parts.members.nameOf(maker) : null;
    return envelope ? this.parts.outbox.queueing([{ ...envelope, kind: 'device-added', label, way, from }]) : [];
  }

  /** In the language that they have chosen, and failing that, the one that was asked for. */
  private envelopeOf(person: string, expiresAt: number, asked?: Language) {
    const { email: to, language = asked ?? 'en' } = this.parts.details.of(person);
    return to && { to, name: this.parts.members.nameOf(person), language, about: person, expiresAt };
  }
}
