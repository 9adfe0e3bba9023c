import { npubEncode } from 'nostr-tools/nip19';
import { communityAddress, parseCommunity } from '../../access/community.ts';
import { SECTION_NAME, withMeetingLists, withOperator, withRelays } from '../../community/definition.ts';
import { formatAddress } from '../../nostr/address.ts';
import { type NostrEvent, tagValues } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { jsonObject } from '../../protocol/json.ts';
import type { Tags } from '../../protocol/tags.ts';
import { ClientSession } from '../client-session.ts';
import { type ClientOptions, ClientSettings, type Signer, signerOf } from '../client-settings.ts';
import { copyCommunity } from '../community-copy.ts';
import { prepareName, profileAddress } from '../community-name.ts';
import { allMembers, describeSource, membersFrom } from '../members.ts';
import { makeKeyFile } from '../new-files.ts';
import { dateForNewList, type OverwriteOptions, requireNewest } from '../overwrite-guard.ts';
import { CommandError, count, print, printJson, printNote, table } from '../terminal.ts';

export interface CreateCommunityOptions extends ClientOptions, OverwriteOptions {
  name?: string;
  newKey?: string;
  open?: boolean;
}

function namesMembers(definition: NostrEvent): boolean {
  const { restriction, everyone } = parseCommunity(definition);
  return restriction !== undefined || everyone.sources.length > 0 || everyone.unreadable !== undefined;
}

/** What a change to a definition does to the people who use it. */
function effectsOfChange(held: NostrEvent, tags: Tags): string[] {
  const missingFrom = (next: Tags, previous: Tags, name: string) =>
    tagValues({ tags: previous }, name).filter((url) => !tagValues({ tags: next }, name).includes(url));
  return [
    ...missingFrom(tags, held.tags, 'livekit').map((url) => `The definition no longer names ${url}.`),
    ...missingFrom(held.tags, tags, 'r').map(
      (url) => `The definition names ${url} too. To leave the other relays: usher community move --to ${url}`,
    ),
    ...missingFrom(held.tags, tags, 'a').map(() => `Its calls are for those on the list "${SECTION_NAME}" alone.`),
  ];
}

async function communitySigner(settings: ClientSettings, { newKey, keyFile }: CreateCommunityOptions): Promise<Signer> {
  if (newKey === undefined) return settings.signer("the community's secret key");
  if (keyFile !== undefined) throw new CommandError('Give --new-key or --key-file, not both.');
  const signer = signerOf(await makeKeyFile(newKey));
  printNote(`Wrote the community's secret key to ${newKey}. Keep a copy, and sign with --key-file from now on.`);
  return signer;
}

export async function createCommunity(options: CreateCommunityOptions): Promise<void> {
  const settings = new ClientSettings(options);
  const [urls, operator, allowed] = [
    settings.relays({ orBuiltIn: false }),
    settings.requiredOperator(),
    settings.communities(),
  ];
  const signer = await communitySigner(settings, options);
  const { pubkey } = signer;
  const list = formatAddress({ kind: Kind.list, pubkey, d: SECTION_NAME });
  const isNewKey = options.newKey !== undefined;

  const outcome = await ClientSession.use(urls, options, signer.secretKey, async (session) => {
    const { relays } = session;
    const held = await session.readDefinition(pubkey);
    await relays.readAddresses([list]);
    if (options.name) await relays.readAddresses([profileAddress(pubkey)]);
    const needsList = !options.open && !settings.isOpen(pubkey) && !(held && namesMembers(held));
    const startsList = needsList && !relays.event(list);
    const holdings = isNewKey ? new Map() : await session.operator.holdings(pubkey);
    if (!isNewKey) {
      requireNewest(relays, holdings, [communityAddress(pubkey)], options);
      if (startsList) requireNewest(relays, holdings, [list], options);
    }
    const publishName = options.name ? await prepareName(relays, signer, options.name, isNewKey) : undefined;

    let tags = held?.tags ?? urls.map((url) => ['r', url]);
    if (held) {
      const newRelays = urls.filter((url) => relays.reachable.includes(url) && !relays.relaysWith(held).includes(url));
      const { copied } = await copyCommunity(await session.readCommunity(pubkey), relays);
      if (copied > 0) printNote(`Copied ${count(copied, 'event')} to the relays that lacked them.`);
      const filled = newRelays.filter((url) => relays.relaysWith(held).includes(url));
      tags = withRelays(tags, filled, []);
    }
    if (startsList) {
      await relays.publish(
        { kind: Kind.list, tags: [['d', SECTION_NAME]], content: '' },
        signer,
        dateForNewList(holdings),
      );
    }
    tags = withMeetingLists(withOperator(tags, operator), needsList ? [list] : [], urls[0] ?? '');

    const isSame = held !== undefined && JSON.stringify(tags) === JSON.stringify(held.tags);
    const definition = isSame
      ? held
      : await relays.publish({ kind: Kind.community, tags, content: held?.content ?? '' }, signer);
    if (held) printNote(...effectsOfChange(held, tags));
    if (options.open && parseCommunity(definition).restriction)
      printNote('--open leaves in place the restriction that it has.');
    else if (options.open && !settings.isOpen(pubkey)) printNote('It is open once OPEN_COMMUNITIES names it.');
    await publishName?.();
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
  await ClientSession.use(settings.relays(), options, settings.readingKey(), async (session) => {
    const pubkey = await session.community(settings);
    const { relays } = session;
    const view = await session.readCommunity(pubkey);
    await relays.readAddresses([profileAddress(pubkey)]);
    const name = jsonObject(relays.event(profileAddress(pubkey))?.content ?? '')?.name;
    const { memberRule, community } = view;
    const report = {
      name: typeof name === 'string' ? name : null,
      pubkey,
      npub: npubEncode(pubkey),
      operators: community.operatorUrls,
      relays: community.relayHints,
      sources: memberRule.sources.map((source) => ({ ...source, members: membersFrom(view, source)?.length ?? null })),
      unreadable: memberRule.unreadable ?? null,
      members: allMembers(view, memberRule.sources).length,
    };
    if (options.json) return printJson({ ...report, definition: relays.event(communityAddress(pubkey)) });
    const noSources = memberRule.unreadable
      ? `unknown: ${memberRule.unreadable}`
      : 'no list: anyone if it is open, else nobody';
    print(
      ...table([
        ['Community', report.npub],
        ...(report.name ? [['Name', report.name]] : []),
        ['Operator', report.operators.join(', ') || 'none: the definition has no livekit tag'],
        ['Relays', report.relays.join(', ') || 'none named'],
        ['Members', memberRule.sources.length > 0 ? String(report.members) : noSources],
        ...report.sources.map(({ members, ...source }) => [
          '',
          `${describeSource(source)}: ${members === null ? 'not found' : count(members, 'key')}`,
        ]),
      ]),
    );
  });
}
