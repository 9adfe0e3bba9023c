import { npubEncode } from 'nostr-tools/nip19';
import { generateSecretKey } from 'nostr-tools/pure';
import { communityAddress, isMeetingSection, parseCommunity, sectionsOf } from '../../access/community.ts';
import { formatAddress } from '../../nostr/address.ts';
import { type NostrEvent, tagValues } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { type ClientOptions, ClientSettings, type Signer, signerOf } from '../client-settings.ts';
import { CommunityView, readDefinition } from '../community-view.ts';
import { jsonObject } from '../json.ts';
import { allMembers, describeSource, membersFrom } from '../members.ts';
import { writeKeyFile } from '../new-files.ts';
import { RelaySet } from '../relay-set.ts';
import { CommandError, count, print, printJson, printNote, table } from '../terminal.ts';

export interface CreateCommunityOptions extends ClientOptions {
  name?: string;
  newKey?: string;
  open?: boolean;
  force?: boolean;
}

type Tags = string[][];

const SECTION_NAME = 'Meet';
const MEETING_SECTION = [
  ['content', SECTION_NAME],
  ['k', String(Kind.room)],
  ['k', '30313'],
];

const profileAddress = (pubkey: string) => formatAddress({ kind: 0, pubkey, d: '' });

/** Clients read one `livekit` tag, from before the first section, so ours takes the place of any other. */
function withOperator(tags: Tags, operatorUrl: string): Tags {
  const others = tags.filter(([name]) => name !== 'livekit');
  const firstSection = others.findIndex(([name]) => name === 'content');
  return others.toSpliced(firstSection < 0 ? others.length : firstSection, 0, ['livekit', operatorUrl]);
}

function withMeetingSection(tags: Tags, gate: string[] | undefined): Tags {
  const lastTag = sectionsOf(tags).find(isMeetingSection)?.at(-1);
  const added = gate ? [gate] : [];
  return lastTag ? tags.toSpliced(tags.indexOf(lastTag) + 1, 0, ...added) : [...tags, ...MEETING_SECTION, ...added];
}

function namesMembers(definition: NostrEvent): boolean {
  const { gate, everyone } = parseCommunity(definition);
  return gate !== undefined || everyone.sources.length > 0 || everyone.unreadable !== undefined;
}

async function publishName(relays: RelaySet, signer: Signer, name: string): Promise<void> {
  const held = relays.event(profileAddress(signer.pubkey));
  const fields = held?.content ? jsonObject(held.content) : {};
  if (!fields) throw new CommandError('The name was not set: the profile is not JSON, and would be overwritten.');
  if (fields.name === name) return;
  await relays.publish({ kind: 0, tags: held?.tags ?? [], content: JSON.stringify({ ...fields, name }) }, signer);
}

async function communitySigner(settings: ClientSettings, { newKey, keyFile }: CreateCommunityOptions): Promise<Signer> {
  if (newKey === undefined) return settings.signer("the community's secret key");
  if (keyFile !== undefined) throw new CommandError('Give --new-key or --key-file, not both.');
  const signer = signerOf(generateSecretKey());
  writeKeyFile(newKey, signer.secretKey);
  printNote(`Wrote the community's secret key to ${newKey}. Keep a copy, and sign with --key-file from now on.`);
  return signer;
}

export async function createCommunity(options: CreateCommunityOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const [urls, operator, allowed] = [settings.relays(), settings.requiredOperator(), settings.communities()];
  const signer = await communitySigner(settings, options);
  const { pubkey } = signer;
  const list = formatAddress({ kind: Kind.list, pubkey, d: SECTION_NAME });

  const outcome = await RelaySet.use(urls, signer.secretKey, async (relays) => {
    const held = await readDefinition(relays, pubkey);
    await relays.readAddresses([list]);
    if (options.name) await relays.readAddresses([profileAddress(pubkey)]);
    const isForced = options.force && held;
    if (!isForced && options.newKey === undefined) relays.requireEveryRelay('definition', held !== undefined);

    const needsList = !options.open && !settings.isOpen(pubkey) && !(held && namesMembers(held));
    if (needsList && !relays.event(list)) {
      if (options.newKey === undefined) relays.requireEveryRelay('member list', false);
      await relays.publish({ kind: Kind.list, tags: [['d', SECTION_NAME]], content: '' }, signer);
    }
    let tags = held?.tags ?? urls.map((url) => ['r', url]);
    if (!held || !parseCommunity(held).operatorUrls.includes(operator)) tags = withOperator(tags, operator);
    tags = withMeetingSection(tags, needsList ? ['a', list, urls[0] ?? ''] : undefined);

    const isSame = held !== undefined && JSON.stringify(tags) === JSON.stringify(held.tags);
    if (isSame) await relays.send(held);
    else await relays.publish({ kind: Kind.community, tags, content: held?.content ?? '' }, signer);
    const replaced = tagValues(held ?? { tags }, 'livekit').filter(
      (url) => !tagValues({ tags }, 'livekit').includes(url),
    );
    for (const url of replaced) printNote(`The definition no longer names ${url}.`);
    if (options.name) await publishName(relays, signer, options.name);
    return !held ? 'created' : isSame ? 'unchanged' : 'updated';
  });

  const npub = npubEncode(pubkey);
  if (!allowed.includes(pubkey)) printNote(`The operator serves it once AUTHORIZED_COMMUNITIES has ${npub}.`);
  if (options.json) return printJson({ outcome, pubkey, npub, operator });
  print(
    `${{ created: 'Created', updated: 'Updated', unchanged: 'Already set up:' }[outcome]} the community ${npub}`,
    `Its calls are at ${operator}. Next: \`usher member add <npub>\` and \`usher room create <title>\`.`,
  );
}

export async function showCommunity(options: ClientOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const pubkey = settings.community();
  await RelaySet.use(settings.relays(), settings.readingKey(), async (relays) => {
    const view = await CommunityView.read(relays, pubkey);
    await relays.readAddresses([profileAddress(pubkey)]);
    const name = jsonObject(relays.event(profileAddress(pubkey))?.content ?? '')?.name;
    const { roster, community } = view;
    const report = {
      name: typeof name === 'string' ? name : null,
      pubkey,
      npub: npubEncode(pubkey),
      operators: community.operatorUrls,
      relays: community.relayHints,
      sources: roster.sources.map((source) => ({ ...source, members: membersFrom(view, source)?.length ?? null })),
      unreadable: roster.unreadable ?? null,
      members: allMembers(view, roster.sources).length,
    };
    if (options.json) return printJson({ ...report, definition: relays.event(communityAddress(pubkey)) });
    const noSources = roster.unreadable
      ? `unknown: ${roster.unreadable}`
      : 'no list: anyone if it is open, else nobody';
    print(
      ...table([
        ['Community', report.npub],
        ...(report.name ? [['Name', report.name]] : []),
        ['Operator', report.operators.join(', ') || 'none: the definition has no livekit tag'],
        ['Relays', report.relays.join(', ') || 'none named'],
        ['Members', roster.sources.length > 0 ? String(report.members) : noSources],
        ...report.sources.map(({ members, ...source }) => [
          '',
          `${describeSource(source)}: ${members === null ? 'not found' : count(members, 'key')}`,
        ]),
      ]),
    );
  });
}
