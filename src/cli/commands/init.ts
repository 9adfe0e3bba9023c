import { getPublicKey } from 'nostr-tools/pure';
import { type Answers, collectAnswers, type InitFlags, type OwnCommunities } from '../init/answers.ts';
import { envText } from '../init/env-text.ts';
import { fillFolder, hasPackageCopy, isCheckout, recoverPackageCopy, SOURCE_FOLDER } from '../init/folder.ts';
import { versionIn } from '../init/package-copy.ts';
import { warnOfSnapDocker } from '../init/snap-docker.ts';
import { makeKeyFile, refuseIfPresent, writePrivateFile } from '../new-files.ts';
import { CommandError, print, printNote, table } from '../terminal.ts';

const ENV_FILE = '.env';
const START = 'docker compose up -d --build';

const PORTS = [
  ['80/tcp', 'certificates'],
  ['443/tcp', 'the meeting page, the API and LiveKit signalling'],
  ['7881/tcp', 'media, for people whose network blocks UDP'],
  ['7882/udp', 'media'],
  ['3478/udp', 'TURN'],
];

/** Gives the deployment files that were written. */
async function fillAndReport(): Promise<string[]> {
  const replacedVersion = versionIn(SOURCE_FOLDER);
  const { written, kept } = await fillFolder();
  const inPlaceOf = replacedVersion ? `, in place of ${replacedVersion}` : '';
  print(`Wrote ${SOURCE_FOLDER}/, the Usher ${versionIn(SOURCE_FOLDER)} that Compose builds${inPlaceOf}.`);
  const names = new Set(replacedVersion ? written : written.map((path) => path.replace(/\/.*/, '/')));
  if (names.size > 0) print(`Wrote ${[...names].join(', ')}.`);
  for (const path of kept) {
    printNote(`${path} is not as Usher wrote it, and is left as it is. Compare it with ${SOURCE_FOLDER}/${path}.`);
  }
  return written;
}

function ownCommunitySteps(domain: string, { keyFile }: OwnCommunities): string[] {
  const signing = keyFile === undefined ? '' : ` --key-file ${keyFile}`;
  return [
    "3. Publish this tag in each community's definition (kind 10222):",
    `     ${JSON.stringify(['livekit', `https://${domain}`])}`,
    "   This does it, signed with the community's key, for a new community or an existing one:",
    `     usher community create${signing}`,
    '4. Add people and a room, here or in a Nostr client:',
    `     usher member add${signing} <npub>`,
    `     usher room create${signing} <title>`,
    '5. Check the whole set-up:',
    '     docker compose exec operator usher doctor',
  ];
}

function printNextSteps({ domain, own }: Answers): void {
  print(
    own
      ? `Wrote ${ENV_FILE}, which only you can read.`
      : `Wrote ${ENV_FILE}, which only you can read. It holds your community's key: keep a copy of it.`,
    own?.keyFile === undefined ? [] : `Wrote the new community's secret key to ${own.keyFile}. Keep a copy of it.`,
    `Moderators can record calls, and everyone in a call is told. RECORDING=off in ${ENV_FILE} prevents it.`,
    '',
    `1. Point ${domain} at this server, and open these ports:`,
    table(PORTS).map((row) => `     ${row}`),
    '2. Start the services:',
    `     ${START}`,
    own
      ? ownCommunitySteps(domain, own)
      : ['3. Get the link that makes you the admin, and open it:', '     usher admin-link'],
  );
}

async function upgrade(): Promise<void> {
  if (isCheckout()) throw new CommandError(`This is a checkout. Upgrade it with: git pull && ${START}`);
  recoverPackageCopy();
  if (!hasPackageCopy()) {
    throw new CommandError(`There is no ${SOURCE_FOLDER}/ of Usher's here. Run this in the folder that init set up.`);
  }
  const written = await fillAndReport();
  if (written.length === 0) print('', 'Start it. Calls go on:', `     ${START}`);
  else print('', 'Start it at a quiet time, since this restarts Caddy and LiveKit:', `     ${START} --force-recreate`);
}

async function setUp(options: InitFlags): Promise<void> {
  refuseIfPresent(ENV_FILE);
  const needsFiles = !isCheckout();
  if (needsFiles && !hasPackageCopy()) refuseIfPresent(SOURCE_FOLDER);
  const answers = await collectAnswers(options);
  const { own } = answers;
  if (own?.keyFile !== undefined) refuseIfPresent(own.keyFile);

  if (needsFiles) await fillAndReport();
  if (own?.keyFile !== undefined) own.communities.push(getPublicKey(await makeKeyFile(own.keyFile)));
  // Last, because its presence refuses another try.
  await writePrivateFile(ENV_FILE, envText(answers, needsFiles ? SOURCE_FOLDER : undefined));
  printNextSteps(answers);
}

export async function init(options: InitFlags): Promise<void> {
  try {
    if (options.upgrade) await upgrade();
    else await setUp(options);
  } finally {
    // Also after a refusal: someone whose containers did not start is likely to run init again.
    warnOfSnapDocker();
  }
}
