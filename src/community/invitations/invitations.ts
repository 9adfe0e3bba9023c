import { inSlices } from '../../async/slices.ts';
import { Slots } from '../../async/slots.ts';
import type { Change } from '../../catalog/tables.ts';
import { cleanName, MAX_NAME_LENGTH } from '../../protocol/display-name.ts';
import { cleanEmail } from '../../protocol/email.ts';
import { Failure } from '../../protocol/errors.ts';
import { MAX_INVITED } from '../../protocol/schemas.ts';
import type * as api from '../../protocol/types.ts';
import { StateUnavailable } from '../../state/state.ts';
import type { FoundLink, LinkTerms } from '../link-terms.ts';
import type { MemberParts } from '../members.ts';
import type { Invitee } from '../tables.ts';
import { KnownPeople, PeopleFinder } from './known-people.ts';

/** Each commit holds up the process, and Redis, for as long as it takes. */
const PEOPLE_A_COMMIT = 200;

type Answer = api.InviteBatchAnswer;
type Row = api.InviteBatch['people'][number];
type Reason = Answer['skipped'][number]['reason'];
type Options = Pick<api.InviteBatch, 'expires_in' | 'send' | 'language'>;

/** What becomes of one person. */
interface Outcome {
  changes?: Change[];
  invite?: Answer['invites'][number];
  skipped?: Answer['skipped'][number];
  replaces?: string[];
}

const skipping = ({ name, email }: Pick<Row, 'name' | 'email'>, reason: Reason): Outcome => ({
  skipped: { name, email: email || null, reason },
});

/** Makes personal join links. Methods throw Failure or StateUnavailable. */
export class Invitations {
  private readonly turns = new Slots(1);

  constructor(
    private readonly parts: MemberParts,
    private readonly links: LinkTerms,
  ) {}

  /** Whoever else has the name or the address: this is how a namesake or a spouse is invited. */
  async inviteOne(by: string, request: api.MemberInviteRequest): Promise<api.InviteAnswer> {
    const { details, writer, log } = this.parts;
    const { uses = 1, admin = false, approve, teams, send, language } = request;
    this.requireAllowed(by, request);
    const name = cleanName(request.name);
    if (!name) throw new Failure('bad_request', '"name" has nothing that can be seen.');
    if (uses !== 1 || approve) {
      const message = 'A link with a "name" is for one use and needs no approval: leave out "uses" and "approve".';
      throw new Failure('bad_request', message);
    }
    const email = request.email || undefined;
    if (send && !email) throw new Failure('bad_request', '"send" needs an "email" to send the link to.');
    details.requireTeams(teams);
    this.requireSpaceFor(1);
    const { link, changes } = this.making(by, { name, email, teams, language }, request, admin);
    await writer.commit([...changes, this.nextRound()]);
    log.info({ by, invite: link.id, admin, expiresAt: link.expires_at }, 'personal link made');
    return link;
  }

  /** It is safe to repeat. Someone whose link has ended gets a new one in its place. */
  inviteMany(by: string, batch: api.InviteBatch): Promise<Answer> {
    this.requireAllowed(by, batch);
    return this.turns.run(async () => {
      const known = new KnownPeople(this.parts, this.links);
      await known.read(batch.people.map(({ name }) => ({ name: cleanName(name) ?? '' })));
      const rows = await this.readRows(batch, known);
      const outcomesOf = (some: typeof rows) => {
        known.readLinks();
        return some.map(({ row, invitee }): Outcome => {
          if (typeof invitee === 'string') return skipping(row, invitee);
          const reason = known.reasonToSkip(invitee);
          if (reason) return skipping(row, reason);
          const outcome = this.replacing(by, known.linksOf(invitee), invitee, batch);
          // Only the admin can tell a corrected address from a namesake, so nothing is revoked.
          const others = known.emailsInvitedAs(invitee.name);
          if (outcome.invite && others.length > 0) outcome.invite.other_emails = others;
          return outcome;
        });
      };
      return this.inCommits(by, rows, outcomesOf, ({ row }) => row);
    });
  }

  /** New links in place of these. One that has been used, revoked or replaced meanwhile is passed over. */
  renew(by: string, request: api.InviteRenewal): Promise<Answer> {
    this.requireAllowed(by, request);
    const outcomeOf = (id: string): Outcome => {
      const found = this.links.all().get(id);
      if (!found?.value.invitee || found.value.revoked || this.links.usesOf(id).size > 0) return {};
      const { invitee, admin } = found.value;
      // Or someone who is no longer an admin could have left a link behind that makes them one again.
      const makesAdmin = admin && !this.links.flawOfMaker(found.value);
      const language = request.language ?? invitee.language;
      return this.replacing(by, [found], { ...invitee, language }, request, makesAdmin);
    };
    const inviteeOf = (id: string) => this.links.all().get(id)?.value.invitee;
    return this.turns.run(() => this.inCommits(by, new Set(request.ids), (ids) => ids.map(outcomeOf), inviteeOf));
  }

  private async readRows({ people, language }: api.InviteBatch, known: KnownPeople) {
    const rows: { row: Row; invitee: Invitee | Reason }[] = [];
    const earlier = new PeopleFinder<true>();
    let newcomers = 0;
    for await (const some of inSlices(people, PEOPLE_A_COMMIT)) {
      for (const row of some) {
        const read = this.inviteeIn(row, language);
        const invitee = typeof read !== 'string' && earlier.find(read).length > 0 ? 'repeated' : read;
        rows.push({ row, invitee });
        if (typeof invitee === 'string') continue;
        earlier.add(invitee, true);
        if (!known.reasonToSkip(invitee) && !known.linksOf(invitee).some(({ value }) => value.invitee)) newcomers++;
      }
    }
    this.requireSpaceFor(newcomers);
    return rows;
  }

  private inviteeIn(row: Row, language: Invitee['language']): Invitee | Reason {
    const name = cleanName(row.name);
    if (!name || [...name].length > MAX_NAME_LENGTH) return 'bad_name';
    const email = cleanEmail(row.email ?? '');
    if (!email && row.email?.trim()) return 'bad_email';
    const teams = [...new Set(row.teams)];
    if (!teams.every((id) => this.parts.details.isTeam(id))) return 'unknown_team';
    return { name, email, teams: teams.length > 0 ? teams : undefined, language };
  }

  /** If the store fails part of the way, the links that were made are still given, since they cannot be shown again. */
  private async inCommits<Item>(
    by: string,
    items: Iterable<Item>,
    outcomesOf: (some: Item[]) => Outcome[],
    personOf: (item: Item) => Pick<Row, 'name' | 'email'> | null | undefined,
  ): Promise<Answer> {
    const outcomes: Outcome[] = [];
    let hasFailed = false;
    for await (const some of inSlices(items, PEOPLE_A_COMMIT)) {
      try {
        if (!hasFailed) outcomes.push(...(await this.commit(by, () => outcomesOf(some))));
      } catch (error) {
        if (!(error instanceof StateUnavailable) || !outcomes.some(({ invite }) => invite)) throw error;
        hasFailed = true;
      }
      if (hasFailed)
        outcomes.push(...some.flatMap((item) => personOf(item) ?? []).map((one) => skipping(one, 'try_again')));
    }
    const invites = outcomes.flatMap(({ invite }) => invite ?? []);
    const skipped = outcomes.flatMap(({ skipped }) => skipped ?? []);
    this.parts.log.info({ by, made: invites.length, skipped: skipped.length }, 'personal links made');
    return { invites, skipped };
  }

  private async commit(by: string, decide: () => Outcome[]): Promise<Outcome[]> {
    const { members, writer, outbox } = this.parts;
    const { outcomes } = await writer.transact(() => {
      members.requireAdmin(by);
      const outcomes = decide();
      const changes = outcomes.flatMap(({ changes = [] }) => changes);
      return { outcomes, changes: changes.length > 0 ? [...changes, this.nextRound()] : [] };
    });
    for (const id of outcomes.flatMap(({ replaces = [] }) => replaces)) outbox.forget(id);
    return outcomes;
  }

  private replacing(by: string, earlier: FoundLink[], invitee: Invitee, options: Options, admin = false): Outcome {
    const { link, changes } = this.making(by, invitee, options, admin);
    // A row with no address may match several namesakes, and stands for only one of them.
    const replaced = earlier.filter(({ value }) => value.invitee).slice(0, 1);
    const endings = replaced.map(({ id, value }): Change => {
      return { ...this.links.placeOf(id), value: { ...value, invitee: null, revoked: true, replaced: true } };
    });
    const invite = { ...link, name: invitee.name, email: invitee.email ?? null };
    return { invite, changes: [...changes, ...endings], replaces: replaced.map(({ id }) => id) };
  }

  private making(by: string, invitee: Invitee, { expires_in, send }: Options, admin: boolean) {
    const { members, outbox } = this.parts;
    const { link, change } = this.links.making(by, { uses: 1, admin, approve: false, invitee }, expires_in);
    const { name, email: to, language = 'en' } = invitee;
    if (!send || !to) return { link, changes: [change] };
    const envelope = { to, name, language, about: link.id, expiresAt: link.expires_at };
    const mail = outbox.queueing([{ ...envelope, kind: 'invitation', url: link.url, from: members.nameOf(by) }]);
    return { link, changes: [change, ...mail] };
  }

  /** Every commit changes this one record, so of two replicas that invite at once, one must look again. */
  private nextRound(): Change {
    return { table: 'inviteRound', scope: this.parts.community, id: '', value: true };
  }

  private requireAllowed(by: string, { send }: Options): void {
    this.parts.members.requireAdmin(by);
    if (send) this.parts.outbox.requireOn();
  }

  private requireSpaceFor(newcomers: number): void {
    let invited = newcomers;
    for (const { value } of this.links.all().values()) if (value.invitee) invited++;
    if (newcomers === 0 || invited <= MAX_INVITED) return;
    const message = `At most ${MAX_INVITED} people can be invited and not have joined. Revoke some links, or invite fewer.`;
    throw new Failure('limit_reached', message);
  }
}
