import { parseCommunity } from '../access/community.ts';
import { SettingsError } from '../config/reader.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { type ClientOptions, ClientSettings, type Signer, signerOf } from './client-settings.ts';
import { useRelaysClock } from './clock.ts';
import { CommunityView, readDefinition } from './community-view.ts';
import { HostedMembers } from './hosted-members.ts';
import { isInternal } from './hosts.ts';
import { RelaySet } from './relay-set.ts';
import { RunningOperator } from './running-operator.ts';
import { RESTORE_COMMAND, readStoredEvents } from './stored-events.ts';
import { count, printNote } from './terminal.ts';

/** A command that can do without the operator is not stopped by a fault in its setting. */
function operatorGiven(options: ClientOptions): string | undefined {
  try {
    return new ClientSettings(options).operator();
  } catch (error) {
    if (error instanceof SettingsError) return undefined;
    throw error;
  }
}

/** All that one command reads from: the relays, the operator's state if that is here, and the running operator. */
export class ClientSession {
  private constructor(
    readonly relays: RelaySet,
    public operator: RunningOperator,
    private readonly signer: Signer | undefined,
  ) {}

  static async use<T>(
    urls: string[],
    options: ClientOptions,
    secretKey: Uint8Array | undefined,
    work: (session: ClientSession) => Promise<T>,
  ): Promise<T> {
    const signer = secretKey && signerOf(secretKey);
    // The time comes first: a relay that asks who is there wants a fresh answer.
    const operator = await RunningOperator.at(operatorGiven(options), signer);
    if (!operator.answers) await useRelaysClock(urls);
    const run = async (relays: RelaySet) => {
      const result = await work(new ClientSession(relays, operator, signer));
      const lost = relays.lost().length;
      if (lost > 0) printNote(`Only the operator has ${count(lost, 'event')} read here. Run: ${RESTORE_COMMAND}`);
      return result;
    };
    return RelaySet.use(urls, secretKey, run, await readStoredEvents());
  }

  /** As the settings have it. If they name none and our key has none, then the one that the operator hosts. */
  async community(settings: ClientSettings, signer?: Signer): Promise<string> {
    const hosted = settings.communities().length === 0 ? await this.operator.hostedMembers() : undefined;
    const own = settings.community(signer);
    return hosted && !(await this.readDefinition(own)) ? hosted.community : own;
  }

  /** The members of this community, if its operator hosts it and shows them to our key. */
  async hosted(community: string): Promise<HostedMembers | undefined> {
    if ((await this.operator.hostedMembers())?.community !== community) await this.readDefinition(community);
    const { client } = this.operator;
    const list = await this.operator.hostedMembers();
    return client && list?.community === community ? new HostedMembers(client, list) : undefined;
  }

  async readDefinition(pubkey: string): Promise<NostrEvent | undefined> {
    const definition = await readDefinition(this.relays, pubkey);
    if (definition) await this.turnTo(parseCommunity(definition).operatorUrls);
    return definition;
  }

  async readCommunity(pubkey: string, namedAsOpen = false): Promise<CommunityView> {
    const view = await CommunityView.read(this.relays, pubkey, namedAsOpen);
    await this.turnTo(view.community.operatorUrls);
    return view;
  }

  /** The operator that counts is the one that the definition names. */
  private async turnTo(named: string[]): Promise<void> {
    if (named.includes(this.operator.url ?? '')) return;
    const url = named.find((one) => this.relays.isLocal || (one.startsWith('https://') && !isInternal(one)));
    if (url) this.operator = await RunningOperator.at(url, this.signer);
  }
}
