import { npubEncode } from 'nostr-tools/nip19';
import { caught } from '../../async/caught.ts';
import type { UsherClient } from '../../protocol/client.ts';
import { UsherError } from '../../protocol/client-error.ts';
import { cleanName } from '../../protocol/display-name.ts';
import { cleanEmail } from '../../protocol/email.ts';
import { folded } from '../../protocol/folded.ts';
import type { Language } from '../../protocol/languages.ts';
import { parsePerson } from '../../protocol/people.ts';
import { MAX_TEAMS } from '../../protocol/schemas.ts';
import type { Member } from '../../protocol/types.ts';
import { teamsIn } from '../../sheets/cells.ts';
import {
  guessColumns,
  peopleIn,
  readTable,
  reasonSentence,
  SheetError,
  type SheetPerson,
  toCsv,
} from '../../sheets/index.ts';
import { inviting, type NamedLink, type NotInvited, newTeams } from '../../sheets/inviting.ts';
import { ClientSession } from '../client-session.ts';
import { type ClientOptions, ClientSettings } from '../client-settings.ts';
import type { HostedMembers } from '../hosted-members.ts';
import { readFileOption } from '../input.ts';
import { describeDate, describeFailure, parseLinkLife } from '../operator-api.ts';
import { CommandError, count, print, printJson, printNote } from '../terminal.ts';

interface LinkOptions extends ClientOptions {
  expiresIn: string;
  send?: boolean;
}

interface InviteOptions extends LinkOptions {
  file?: string;
  sheet?: string;
  email?: string;
  teams?: string;
  language?: Language;
}

const CANDIDATES_SHOWN = 20;
const NOT_HOSTING = [
  'Nothing was done: only a hosted community has these links, and no operator answers for one to this key.',
  "Start it, and sign with the community's key or an admin's. If it runs, see: usher doctor",
];
const RENEW_ON_PAGE =
  'To replace or mail a link that was made earlier, press New link under Not joined yet on the page.';
const REVOKE_ON_PAGE = 'If an earlier address was a mistake, revoke its link under Not joined yet on the page.';
const REASONS: Record<NotInvited['reason'], string> = {
  member: 'is a member already',
  invited: 'is invited already',
  repeated: 'is named earlier too',
  bad_name: 'is too long for a name, or cannot be seen',
  bad_email: 'has no valid e-mail address',
  unknown_team: 'is in a team that has just been deleted',
  try_again: "could not be stored, since the operator's state cannot be reached",
};

async function withOperator(
  options: ClientOptions,
  work: (client: UsherClient, hosted: HostedMembers) => Promise<void>,
) {
  const settings = new ClientSettings(options);
  const urls = settings.relays();
  const signer = await settings.signer("a hosted community's key (COMMUNITY_SECRET_KEY) or an admin's");
  await ClientSession.use(urls, options, signer.secretKey, async (session) => {
    const hosted = await session.hosted(await session.community(settings, signer));
    const { client, url = '' } = session.operator;
    if (!hosted || !client) throw new CommandError(...NOT_HOSTING);
    const failure = await caught(work(client, hosted), UsherError);
    if (failure instanceof UsherError) throw new CommandError(describeFailure(failure, url));
  });
}

async function peopleInFile(path: string, sheet: string | undefined): Promise<SheetPerson[]> {
  const bytes = await readFileOption(path);
  const table = await caught(readTable(bytes, { sheet }), SheetError);
  if (table instanceof SheetError) throw new CommandError(`--file: ${table.message}`);
  if (sheet === undefined && (table.sheets?.length ?? 0) > 1) {
    printNote(`--file: the sheet "${table.sheet}" is read. Choose another with --sheet.`);
  }
  const { people, skipped, notes } = peopleIn(table, guessColumns(table));
  for (const { row, text, reason } of skipped) printNote(`Row ${row} is skipped (${text}): ${reasonSentence(reason)}`);
  for (const { row, reason } of notes) printNote(`Row ${row}: ${reasonSentence(reason)}`);
  if (people.length > 0) return people;
  throw new CommandError('--file names nobody. Put the headings "Name" and "Email" over their columns.');
}

async function peopleNamed(name: string | undefined, options: InviteOptions): Promise<SheetPerson[]> {
  const { file, sheet, email, teams = '', send } = options;
  if (file !== undefined && name === undefined) return peopleInFile(file, sheet);
  if (file !== undefined || name === undefined) throw new CommandError("Give either one person's name, or --file.");
  if (send && !email) throw new CommandError('--send needs an --email to send the link to.');
  if (!cleanName(name)) throw new CommandError('The name has nothing that can be seen.');
  if (cleanEmail(name))
    throw new CommandError('Give their name, which every member sees, and the address with --email.');
  if (email && !cleanEmail(email)) throw new CommandError('--email must be one e-mail address, such as a@example.org.');
  return [{ row: 0, name, email, teams: teamsIn(teams) }];
}

/** Asks first what could refuse the invitations, so that no teams are made for nothing. */
async function prepare(client: UsherClient, people: SheetPerson[], send: boolean | undefined): Promise<string[]> {
  const [mail, { teams }] = await Promise.all([client.mailStatus(), client.teams()]);
  if (send && !mail.on)
    throw new CommandError('Nothing was done: --send needs SMTP_URL and MAIL_FROM on the operator.');
  const made = newTeams(people, teams);
  if (teams.length + made.length <= MAX_TEAMS) return made;
  throw new CommandError(`Nothing was done: that is ${made.length} new teams, and a community may have ${MAX_TEAMS}.`);
}

export async function inviteMembers(name: string | undefined, options: InviteOptions): Promise<void> {
  const { send, language, json, file } = options;
  const delivery = { expires_in: parseLinkLife(options.expiresIn), send, language };
  const people = await peopleNamed(name, options);
  const invites: NamedLink[] = [];
  const skipped: NotInvited[] = [];

  function show(links: NamedLink[], isFirst: boolean): void {
    const rows = links.map(({ name, email, url }) => [name, email, url]);
    if (file === undefined) print(links.map(({ url }) => url));
    // Only the first lines have the byte-order mark.
    else process.stdout.write(isFirst ? toCsv([['name', 'email', 'url'], ...rows]) : toCsv(rows).slice(1));
  }

  await withOperator(options, async (client) => {
    const teams = await prepare(client, people, send);
    try {
      for await (const answer of inviting(client, people, delivery)) {
        if (!json) show(answer.invites, invites.length + skipped.length === 0);
        invites.push(...answer.invites);
        skipped.push(...answer.skipped);
        for (const { row, name, reason } of answer.skipped) {
          printNote(`${row ? `Row ${row} is skipped: ` : ''}"${name}" ${REASONS[reason]}.`);
        }
        printNote(...answer.invites.flatMap((link) => notesOnOtherEmails(link, people)));
      }
      if (teams.length > 0) printNote(`Made ${count(teams.length, 'team')}: ${teams.join(', ')}.`);
    } finally {
      if (json) printJson({ invites, skipped });
      printNote(summaryOf(invites, people.length, send));
    }
  });
  const knownRows = new Set(
    skipped.flatMap(({ row, reason }) => (reason === 'member' || reason === 'invited' ? [row] : [])),
  );
  if (people.some(({ row, teams }) => teams.length > 0 && knownRows.has(row))) {
    printNote('The teams of those who are members or invited already stay as they are.');
  }
  if (skipped.some(({ reason }) => reason === 'invited')) printNote(RENEW_ON_PAGE);
  if (invites.some(({ other_emails }) => other_emails)) printNote(REVOKE_ON_PAGE);
  if (skipped.some(({ reason }) => reason === 'try_again'))
    throw new CommandError('Run this again to invite the rest.');
  if (file === undefined && invites.length === 0) throw new CommandError('No link was made.');
}

function notesOnOtherEmails({ name, email, other_emails }: NamedLink, people: SheetPerson[]): string[] {
  if (!other_emails) return [];
  const row = people.find((person) => person.email === email)?.row;
  const earlier = `An earlier link for that name, made for ${other_emails.join(', ')}, still works.`;
  return [`${row ? `Row ${row}: ` : ''}"${name}" is invited as ${email}. ${earlier}`];
}

function summaryOf(invites: NamedLink[], people: number, send: boolean | undefined): string {
  const [first] = invites;
  const made = `Invited ${invites.length} of ${people}.`;
  if (!first) return made;
  const mailed = send ? ` Mail is queued for ${invites.filter(({ email }) => email).length}.` : '';
  return `${made} Each link works once, until ${describeDate(first.expires_at)}, and is shown only now.${mailed}`;
}

function describeMember({ pubkey, name, email, admin }: Member): string {
  return [npubEncode(pubkey), name && `"${name}"`, email, admin && '(admin)'].filter(Boolean).join(' ');
}

/** Anyone can take any name, so only a whole one will do, and only if nobody else has it. */
async function memberNamed(who: string, hosted: HostedMembers): Promise<Member> {
  const { members } = hosted.list;
  const plain = (text?: string | null) =>
    folded(text ?? '')
      .trim()
      .replace(/\s+/g, ' ');
  const person = parsePerson(who);
  const key = person && 'pubkey' in person ? person.pubkey : undefined;
  const wanted = plain(who);
  if (!wanted) throw new CommandError("Give a member's name, e-mail address or public key.");
  const found = key
    ? [...(await hosted.ownersOf([key])).values()]
    : members.filter(({ name, email }) => [name, email].map(plain).includes(wanted));
  if (found.length === 1 && found[0]) return found[0];
  const listed = (some: Member[]) => some.slice(0, CANDIDATES_SHOWN).map((one) => `  ${describeMember(one)}`);
  if (found.length > 1) {
    throw new CommandError(
      `No link was made: ${found.length} members match. Give one of their keys:`,
      ...listed(found),
    );
  }
  const near = listed(members.filter(({ name }) => plain(name).includes(wanted)));
  const hint = near.length > 0 ? ['These names contain it:', ...near] : [];
  throw new CommandError(`No link was made: no member has that ${key ? 'key' : 'name or address'}.`, ...hint);
}

export async function signInLink(who: string, options: LinkOptions & { replace?: boolean }): Promise<void> {
  const { replace, send } = options;
  const request = { expires_in: parseLinkLife(options.expiresIn), replace, send };
  await withOperator(options, async (client, hosted) => {
    const member = await memberNamed(who, hosted);
    const link = await client.signInLink(member.pubkey, request);
    if (options.json) return printJson({ ...link, pubkey: member.pubkey, name: member.name });
    printNote(`Whoever opens this link signs in as ${describeMember(member)}.`);
    printNote(`It works once, until ${describeDate(link.expires_at)}.`);
    if (replace) printNote('Using it withdraws their other devices.');
    if (send) printNote('Mail with it is queued.');
    print(link.url);
  });
}
