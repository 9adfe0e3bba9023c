import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { SettingsError } from '../config/reader.ts';
import { LANGUAGES } from '../protocol/languages.ts';
import { refuseSecretArguments } from './input.ts';
import { CommandError, printNote } from './terminal.ts';

const { version, description }: { version: string; description: string } = createRequire(import.meta.url)(
  '../../package.json',
);

const ROOM_FORMS = 'an address (30312:<author>:<id>), an naddr, a room link, or the id alone';

/** A list option may be repeated, and each use may hold several entries. */
function listOption(flags: string, help: string): Option {
  return new Option(flags, help).argParser((value, earlier?: string) => (earlier ? `${earlier},${value}` : value));
}

const SHARED = {
  relay: () => listOption('--relay <urls>', 'relays to use (default: NOSTR_RELAYS)'),
  operator: () => new Option('--operator <url>', "the operator's public URL (default: OPERATOR_URL)"),
  community: () => new Option('--community <key>', "the community's public key (default: AUTHORIZED_COMMUNITIES)"),
  keyFile: () => new Option('--key-file <file>', 'sign with the secret key in this file (default: NOSTR_SECRET_KEY)'),
  force: () => new Option('--force', 'go on from the newest version found, though a relay cannot be read'),
  overwrite: () => new Option('--overwrite', 'give up a newer version that only the operator has'),
  json: () => new Option('--json', 'print JSON'),
};

function withOptions(command: Command, ...names: (keyof typeof SHARED)[]): Command {
  for (const name of names) command.addOption(SHARED[name]());
  return command;
}

function addServerCommands(program: Command): void {
  program
    .command('serve')
    .description("run the operator, which is Usher's server (also what `usher` alone does)")
    .action(async () => (await import('./serve.ts')).serve());
  program
    .command('init')
    .description('set this folder up as a server: its settings, with fresh keys, and the files for Docker Compose')
    .option('--domain <name>', "this server's domain name")
    .addOption(listOption('--community <keys>', 'serve these communities, which keep their own keys, and host none'))
    .option('--new-key <file>', 'make a key for a new community, serve it, and save the key in this file')
    .addOption(listOption('--relay <urls>', 'the relays that they use'))
    .addOption(
      new Option('--upgrade', 'bring a folder that init set up to this version').conflicts([
        'domain',
        'community',
        'newKey',
        'relay',
      ]),
    )
    .action(async (options) => (await import('./commands/init.ts')).init(options));
  program
    .command('demo')
    .description('run LiveKit and a hosted community on this machine only, and print links into a call')
    .action(async () => (await import('./commands/demo.ts')).demo());
  withOptions(program.command('doctor'), 'json')
    .description('check a deployment, and give each failure its cause and its cure')
    .option('--who <key>', 'with --room: explain whether this key may join')
    .option('--room <room>', `${ROOM_FORMS}; or a group (<relay URL>'<group id>)`)
    .option('--community <key>', 'with --room: the community, if the room could belong to several')
    .action(async (options) => (await import('./commands/doctor.ts')).doctor(options));
}

function addLinkCommands(program: Command): void {
  const life = ['--expires-in <time>', 'how long the link lasts, such as 90m, 2h or 7d', '1d'] as const;
  withOptions(program.command('admin-link'), 'operator', 'keyFile', 'json')
    .description('print a link, for one use, that makes whoever opens it an admin of the hosted community')
    .option(...life)
    .option('--wait <time>', 'how long to wait for an operator that is starting; 0 not to', '2m')
    .option('--via <url>', 'reach the operator at this address, not at its public one')
    .action(async (options) => (await import('./commands/admin-link.ts')).adminLink(options));
  withOptions(program.command('invite'), 'operator', 'keyFile', 'json')
    .description("print a guest link to a room; signed with a moderator's key, or the hosted community's")
    .argument('<room>', ROOM_FORMS)
    .addOption(new Option('--role <role>', "the guests' role").choices(['speaker', 'listener']))
    .option(...life)
    .option('--from-start', "count --expires-in from the start of the room's next meeting, even if that is moved")
    .action(async (room, options) => (await import('./commands/invite.ts')).invite(room, options));
}

function addBackupCommands(program: Command): void {
  const load = () => import('./commands/backup.ts');
  program
    .command('backup')
    .description("copy the operator's state to a new file, whether or not it is running")
    .argument('<file>', '- for standard output')
    .action(async (file) => (await load()).backup(file));
  program
    .command('restore')
    .description('put a backup in place of the state of a stopped operator, keeping what was there')
    .argument('<file>', '- for standard input')
    .action(async (file) => (await load()).restore(file));
}

function addCommunityCommands(group: Command): void {
  const load = () => import('./commands/community.ts');
  withOptions(group.command('create'), 'relay', 'operator', 'keyFile', 'force', 'overwrite', 'json')
    .description("publish a community with calls, or add calls to one; signed with the community's key")
    .option('--name <name>', "the name in the community's profile")
    .option('--new-key <file>', 'make a key for a new community, and save it in this file')
    .option('--open', 'add no member list, for a community in OPEN_COMMUNITIES')
    .action(async (options) => (await load()).createCommunity(options));
  withOptions(group.command('show'), 'community', 'relay', 'operator', 'keyFile', 'json')
    .description("show a community's operator, relays, lists and member count")
    .action(async (options) => (await load()).showCommunity(options));
  const loadRelays = () => import('./commands/community-relays.ts');
  withOptions(group.command('restore'), 'community', 'relay', 'keyFile', 'json')
    .description("put back what a relay has lost, from the operator's state and the other relays")
    .action(async (options) => (await loadRelays()).restoreCommunities(options));
  withOptions(group.command('move'), 'relay', 'operator', 'keyFile', 'force', 'overwrite', 'json')
    .description("copy a community to other relays, and name only those; signed with the community's key")
    .addOption(listOption('--to <urls>', 'its relays from now on').makeOptionMandatory())
    .action(async (options) => (await loadRelays()).moveCommunity(options));
}

function addMemberCommands(group: Command): void {
  const load = () => import('./commands/member.ts');
  const change = (verb: 'add' | 'remove') =>
    withOptions(group.command(verb), 'community', 'relay', 'operator', 'keyFile', 'force', 'overwrite', 'json')
      .argument('[keys...]', 'public keys (npub or hex), NIP-05 addresses, profile links or follow packs')
      .addOption(listOption('--pack-relay <urls>', 'more relays to seek a follow pack on'))
      .option('--file <file>', 'read keys from a text, CSV or JSON file; - for standard input')
      .option('--list <name>', 'the list to change, if the community has several of yours')
      .action(async (keys, options) => (await load()).changeMembers(verb, keys, options));
  change('add')
    .description("add people to the community's member list")
    .option('--new-list', 'start the list afresh, if no relay has it');
  change('remove')
    .description('take people off the member lists, and so out of any call')
    .option('--revoke-links', 'in a hosted community, also revoke the links by which they could come back')
    .option('--erase', 'in a hosted community, also erase their names and addresses; not sound, pictures or backups');
  withOptions(group.command('list'), 'community', 'relay', 'operator', 'keyFile', 'json')
    .description('print the members, one to a line')
    .option('--hex', 'print hex keys, not npubs')
    .action(async (options) => (await load()).listMembers(options));

  const loadLinks = () => import('./commands/member-links.ts');
  const linkCommand = (name: string, life: string) =>
    withOptions(group.command(name), 'community', 'relay', 'operator', 'keyFile', 'json')
      .option('--expires-in <time>', 'how long a link lasts, such as 90m, 2h or 7d', life)
      .option('--send', 'also have the operator mail each link to its person');
  linkCommand('invite', '7d')
    .description('print a personal join link to the hosted community, or a CSV with one for each person in a file')
    .argument('[name]', "one person's name")
    .addOption(
      new Option('--file <file>', 'a spreadsheet, CSV or xlsx; - for standard input').conflicts(['email', 'teams']),
    )
    .option('--sheet <name>', 'with an xlsx file: the sheet to read')
    .option('--email <address>', "with a name: that person's e-mail address")
    .addOption(listOption('--teams <names>', "with a name: that person's teams, which are made if need be"))
    .addOption(new Option('--language <code>', 'the language of the mail (default: en)').choices(LANGUAGES))
    .action(async (name, options) => (await loadLinks()).inviteMembers(name, options));
  linkCommand('sign-in-link', '1d')
    .description('print a link, for one use, that signs a new device in as a member of the hosted community')
    .argument('<member>', 'their name, e-mail address or public key')
    .option('--replace', 'using it withdraws their other devices')
    .action(async (who, options) => (await loadLinks()).signInLink(who, options));
}

function addRoomCommands(group: Command): void {
  const load = () => import('./commands/room.ts');
  const create = withOptions(group.command('create'), 'community', 'relay', 'operator', 'keyFile', 'json')
    .description('publish a room, and print its link')
    .argument('<title>')
    .option('--id <id>', "the room's id (default: random); that of one of your rooms changes and reopens it")
    .option('--summary <text>', 'a description')
    .option('--expires-in <time>', 'end the room after this long, such as 90m, 2h or 7d (default: never)')
    .option('--starts <time>', 'plan it for a time, such as "2030-01-15 18:00 Europe/Berlin" or 2h')
    .option('--weekly', 'repeat --starts every week')
    .option('--private', 'members who are not named wait in the lobby')
    .option('--stage', 'only those named or promoted may speak')
    .option('--audio', 'no cameras')
    .option('--encrypted', 'end-to-end encrypted, with the passphrase in the link')
    .addHelpText(
      'after',
      '\nA room that is changed keeps what you leave out. --no-private, --no-stage and the like undo a flag.',
    )
    .addOption(listOption('--host <keys>', 'name hosts'))
    .addOption(listOption('--moderator <keys>', 'name moderators'))
    .addOption(listOption('--speaker <keys>', 'name speakers'))
    .action(async (title, options) => (await load()).createRoom(title, options));
  for (const flag of ['starts', 'weekly', 'private', 'stage', 'audio', 'encrypted']) {
    create.addOption(new Option(`--no-${flag}`).hideHelp());
  }
  withOptions(group.command('open'), 'community', 'relay', 'operator', 'keyFile', 'json')
    .description('open one of your planned rooms, which lets in those who are waiting')
    .argument('<room>', ROOM_FORMS)
    .action(async (room, options) => (await load()).changeStatus('open', room, options));
  withOptions(group.command('close'), 'community', 'relay', 'operator', 'keyFile', 'json')
    .description('close one of your rooms, which ends its call')
    .argument('<room>', ROOM_FORMS)
    .action(async (room, options) => (await load()).changeStatus('close', room, options));
  withOptions(group.command('list'), 'community', 'relay', 'keyFile', 'operator', 'json')
    .description("list the community's rooms")
    .option('--all', 'closed rooms too')
    .action(async (options) => (await load()).listRooms(options));
}

function createProgram(): Command {
  const program = new Command('usher')
    .description(description)
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help to see how it is used.');
  addServerCommands(program);
  addLinkCommands(program);
  addBackupCommands(program);
  addCommunityCommands(program.command('community').description('create, show, restore or move a community'));
  addMemberCommands(program.command('member').description('invite, add, remove or list members'));
  addRoomCommands(program.command('room').description('create, open, close or list rooms'));
  withOptions(program.command('token'), 'community', 'operator', 'keyFile')
    .description('ask the operator for a join token, and print its answer')
    .argument('<room>', ROOM_FORMS)
    .option('--invite <code>', 'join as a guest')
    .option('--name <name>', "a guest's display name")
    .option('--wait', 'in a lobby, wait for a moderator to answer')
    .action(async (room, options) => (await import('./commands/token.ts')).token(room, options));
  return program;
}

/** Runs one command, and sets the exit code: 0 for success, 1 for a failure, 2 for wrong use. */
export async function run(argv: string[]): Promise<void> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // `usher member list | head` closes the pipe early.
    if (error.code !== 'EPIPE') throw error;
  });
  try {
    refuseSecretArguments(argv.slice(2));
    await createProgram().parseAsync(argv);
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    if (error instanceof CommandError) printNote(...error.lines);
    else if (error instanceof SettingsError) printNote(...error.problems);
    else throw error;
    process.exitCode = 1;
  }
}
