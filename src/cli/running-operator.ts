import { caught } from '../async/caught.ts';
import { addressOf } from '../nostr/address.ts';
import type { NostrEvent } from '../nostr/event.ts';
import type { UsherClient } from '../protocol/client.ts';
import { UsherError } from '../protocol/client-error.ts';
import { sleep } from '../protocol/time.ts';
import type { MemberList } from '../protocol/types.ts';
import type { Signer } from './client-settings.ts';
import { useOperatorsClock } from './clock.ts';
import { clientFor } from './operator-api.ts';

const TIMEOUT_MS = 15_000;
/** Few, since each counts against the key's rate limit. */
const PAUSES_MS = [100, 400, 1500, 3000, 5000];

/** By address: the dates of a community's definition and lists, as the operator has them. */
export type Holdings = ReadonlyMap<string, number>;

async function orNothing<T>(request: Promise<T> | undefined): Promise<T | undefined> {
  const answer = request && (await caught(request, UsherError));
  return answer instanceof UsherError ? undefined : answer;
}

/** What a command can learn from the operator, which it must be able to do without. */
export class RunningOperator {
  private memberList: Promise<MemberList | undefined> | undefined;

  private constructor(
    readonly url: string | undefined,
    private readonly pubkey: string | undefined,
    /** Undefined if it does not answer, or there is no key to ask with. */
    readonly client: UsherClient | undefined,
    readonly answers: boolean,
  ) {}

  /** Also takes the time from it. */
  static async at(url: string | undefined, signer: Signer | undefined): Promise<RunningOperator> {
    const answers = url !== undefined && (await useOperatorsClock(url));
    const client = answers && signer ? clientFor(url, signer.secretKey, { timeoutMs: TIMEOUT_MS }) : undefined;
    return new RunningOperator(url, signer?.pubkey, client, answers);
  }

  /** The community that it hosts, if there is one and our key is a member. */
  hostedMembers(): Promise<MemberList | undefined> {
    this.memberList ??= orNothing(this.client?.members());
    return this.memberList;
  }

  /** Empty if it does not serve the community, and undefined if it does not say. */
  async holdings(community: string): Promise<Holdings | undefined> {
    const answer = await orNothing(this.client?.rooms({ community }));
    const [served] = answer?.communities ?? [];
    if (served?.versions) return new Map(Object.entries(served.versions));
    // It tells only members, and the community's own key is always one.
    return answer && !served && this.pubkey === community ? new Map() : undefined;
  }

  /** Waits for it to have these events or later ones. Undefined if it stops saying. */
  async takes(community: string, events: NostrEvent[]): Promise<boolean | undefined> {
    for (const pause of PAUSES_MS) {
      await sleep(pause);
      const holdings = await this.holdings(community);
      if (!holdings) return undefined;
      if (events.every((event) => (holdings.get(addressOf(event)) ?? 0) >= event.created_at)) return true;
    }
    return false;
  }
}
