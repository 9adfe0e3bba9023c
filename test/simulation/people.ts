import { parseMemberLink } from '../../src/protocol/links.ts';
import { KEY, type Key, nameOf, PEOPLE, type Person } from './cast.ts';
import type { Step } from './history.ts';
import type { SignInLink } from './oracle/devices.ts';
import { Violation } from './oracle/facts.ts';
import type { Membership } from './oracle/membership.ts';
import type { Choice, PeopleStep } from './people-history.ts';
import { clock } from './world/clock.ts';
import { MailServer } from './world/mail.ts';
import type { Usher } from './world/usher.ts';

const MAILED_SECONDS = 1800;
/** Those beyond it may be dropped, so that a stranger cannot fill a mailbox. */
const SURELY_MAILED = 3;

type Of<Kind> = Extract<Step, { kind: Kind }>;
type Link = SignInLink & { code: string };

/** Plays the steps about a hosted community's devices, sign-in links and teams. */
export class People {
  constructor(
    private readonly usher: Usher,
    private readonly hosting: { membership: Membership },
    private readonly trace?: (line: string) => void,
  ) {}

  private get membership(): Membership {
    return this.hosting.membership;
  }

  /** Where they have no such key, the nearest to it. */
  keyOf(person: Person, choice: Choice = 'oldest'): Key {
    const { devices } = this.membership;
    const chosen = choice === 'withdrawn' ? devices.lastWithdrawnOf(person) : undefined;
    return chosen ?? devices.keysOf(person).at(choice === 'oldest' ? 0 : -1) ?? person;
  }

  /** A request that is signed with `key`. Undefined if that has been withdrawn, and so was refused. */
  async ask<T>(key: Key, request: Parameters<typeof this.usher.signed<T>>[1]) {
    const answer = await this.usher.signed(key, request);
    this.trace?.(`from ${key}: ${answer.refusal ?? 'accepted'}`);
    return this.membership.onSigned(key, answer.refusal) ? answer : undefined;
  }

  async play(step: PeopleStep): Promise<void> {
    const { devices } = this.membership;
    switch (step.kind) {
      case 'sign-in-link':
        await this.makeLink(step);
        return;
      case 'sign-in':
        return this.useLink(step);
      case 'add-device': {
        const link = await this.makeLink({ by: 'community', who: step.who, replace: false, seconds: 60 });
        await clock.pass(1);
        return link && devices.spare && this.signIn(link, devices.spare);
      }
      case 'ask-by-mail':
        return this.askByMail(step.who);
      case 'withdraw':
        return this.withdraw(step);
      case 'make-team':
      case 'delete-team':
        return this.changeTeam(step);
      case 'me':
        return this.askWhoTheyAre(this.keyOf(step.who, step.on));
    }
  }

  check(): void {
    const { devices, teams } = this.usher.community;
    const keysOf = (person: Person) => devices.keysOf(KEY[person]).map(nameOf);
    this.membership.check('the operator', {
      devices: PEOPLE.flatMap((person) => keysOf(person).map((key) => `${key} as ${person}`)),
      teams: teams.list().map(({ name, size }) => `${name} of ${size}`),
    });
  }

  private async makeLink({ by, on, who, naming, replace, seconds }: Omit<Of<'sign-in-link'>, 'kind'>) {
    const [madeOn, expiresAt] = [this.keyOf(by, on), clock.seconds + seconds];
    const answer = await this.ask(madeOn, ({ key, signInLinks, personOf }) =>
      signInLinks.create(key, personOf(this.keyOf(who, naming)), { expires_in: seconds, replace }),
    );
    if (!answer || !this.membership.onSignInLinkOrder(by, who, answer.refusal)) return undefined;
    const way = by === who ? 'self' : 'admin';
    return this.keep({ person: who, way, madeOn, replace, expiresAt, code: answer.value.code });
  }

  private async askByMail(person: Person): Promise<void> {
    const { membership, usher } = this;
    const [email, expiresAt] = [membership.lastAddressOf(person), clock.seconds + MAILED_SECONDS];
    MailServer.sent = [];
    await usher.answer(usher.community.signInMail.ask('127.0.0.1', { email }));
    await clock.pass(2);
    const codes = MailServer.sent.flatMap(({ to, text }) => {
      const code = parseMemberLink(/http\S+#invite=\S+/.exec(text)?.[0] ?? '')?.code;
      if (code && to !== email) throw new Violation(`${person}'s sign-in link was mailed to ${to}`);
      return code ?? [];
    });
    const isTheirs = membership.profileOf(person).email === email;
    const earlier = membership.devices.links.filter((link) => link.way === 'mail' && link.person === person);
    if (codes.length > Number(isTheirs) || (isTheirs && codes.length === 0 && earlier.length < SURELY_MAILED))
      throw new Violation(`${codes.length} sign-in links were mailed to ${email}`);
    for (const code of codes) this.keep({ person, way: 'mail', replace: false, expiresAt, code });
  }

  private keep(terms: Omit<Link, 'voidBy'>): Link {
    const link = { ...terms, voidBy: [] };
    this.membership.devices.links.push(link);
    return link;
  }

  private async useLink({ link: which, key: kind }: Of<'sign-in'>): Promise<void> {
    const { devices } = this.membership;
    const link = devices.links.at(which === 'newest' ? -1 : -2) as Link | undefined;
    if (!link) return;
    // They have been members, so they are someone even where anyone may join.
    const other = link.person === 'cat' ? 'bob' : 'cat';
    const keys: Record<typeof kind, Key | undefined> = {
      new: devices.spare,
      same: link.usedBy,
      own: this.keyOf(link.person, 'withdrawn'),
      "another's first": other,
      "another's last": this.keyOf(other, 'withdrawn'),
      "the community's": 'community',
    };
    if (keys[kind]) await this.signIn(link, keys[kind]);
  }

  private async signIn(link: Link, key: Key): Promise<void> {
    const now = clock.seconds;
    const { value, refusal } = await this.usher.join(key, link.code);
    const answer = refusal ?? nameOf(value.person);
    this.trace?.(`from ${key}: ${answer}`);
    this.membership.onSignIn(link, key, answer, now);
  }

  private async withdraw({ by, on, who, naming, device: choice }: Of<'withdraw'>): Promise<void> {
    const device =
      choice === "another's" ? this.keyOf(who === 'cat' ? 'bob' : 'cat', 'newest') : this.keyOf(who, choice);
    const answer = await this.ask(this.keyOf(by, on), ({ key, devices, personOf }) =>
      devices.withdraw(key, personOf(this.keyOf(who, naming)), KEY[device]),
    );
    if (answer) this.membership.onWithdraw(by, who, device, answer.refusal);
  }

  private async changeTeam({ kind, by, on, team }: Of<'make-team' | 'delete-team'>): Promise<void> {
    const id = this.membership.lastIdOf(team);
    const answer = await this.ask<unknown>(this.keyOf(by, on), ({ by, teams }) =>
      kind === 'make-team' ? teams.create(by, team) : teams.rename(by, id, null),
    );
    if (answer && kind === 'make-team') this.membership.onTeamMade(by, team, answer.value as string, answer.refusal);
    else if (answer) this.membership.onTeamDeleted(by, team, answer.refusal);
  }

  private async askWhoTheyAre(key: Key): Promise<void> {
    const answer = await this.ask(key, ({ by, directory }) => directory.me(by));
    if (!answer) return;
    const { pubkey, admin, email, teams, devices } = answer.value ?? {};
    const keys = devices?.map((device) => nameOf(device.pubkey));
    this.membership.onMe(key, answer.refusal ?? { person: nameOf(pubkey), admin, email, teams, keys });
  }
}
