import type { Change } from '../../catalog/tables.ts';
import type { Step } from '../../catalog/writer.ts';
import { Failure } from '../../protocol/errors.ts';
import { hasNoRemoval } from '../member-ledger.ts';
import { wordPuttingOut } from '../member-words.ts';
import type { Expectation, MemberParts } from '../members.ts';
import type { WaysBack } from './ways-back.ts';

interface Terms {
  expect?: Expectation | undefined;
  /** The ids of the links that end in the same commit. */
  revoke?: string[] | undefined;
  /** What else is stored in it. */
  alongside?: () => Change[];
}

/** Removing a member, leaving, and declining a request. Methods throw Failure or StateUnavailable. */
export class Removals {
  constructor(
    private readonly parts: MemberParts,
    private readonly waysBack: WaysBack,
  ) {}

  async remove(by: string, pubkey: string, { expect, revoke = [], alongside = () => [] }: Terms = {}): Promise<void> {
    const { writer, members, community, log } = this.parts;
    const { changes, revocations } = await writer.transact((): Step & { revocations?: Change[] } => {
      if (by !== pubkey || revoke.length > 0) members.requireAdmin(by);
      if (pubkey === community) throw new Failure('not_allowed', "The community's key cannot be removed.");
      members.requireAsExpected(pubkey, expect);
      // An admin's word is kept for any key, since it may be on a list that has not been read.
      const isOut = !members.isMember(pubkey) && members.wordOn(pubkey)?.status !== 'waiting';
      if (by === pubkey && isOut) return { changes: alongside() };
      const revocations = [...new Set(revoke)].flatMap((id) => this.waysBack.revoking(id));
      const changes = [...revocations, ...this.puttingOut(by, pubkey), ...alongside()];
      return { changes, revocations, reliesOn: members.adminsBehind(by, pubkey) };
    });
    if (changes.length === 0) return;
    log.info({ by, pubkey, revoked: revocations?.map(({ id }) => id) }, 'member removed');
    await members.untilListed();
  }

  private puttingOut(by: string, pubkey: string): Change[] {
    const { catalog, members, community } = this.parts;
    const value = wordPuttingOut(members.wordOn(pubkey), 'removed', this.stayOf(pubkey, by));
    const unnaming = catalog.records.get('memberName', community, pubkey) ? members.naming(pubkey, null) : [];
    return [...unnaming, ...members.noteLeaving(by, pubkey, 'removed'), { ...members.placeOf(pubkey), value }];
  }

  /** For someone who leaves or is declined, as any stranger can: how long they were a member. Else undefined. */
  private stayOf(pubkey: string, by: string): number | undefined {
    const { members, ledger } = this.parts;
    const word = members.wordOn(pubkey);
    if (!word) return by === pubkey && !ledger.isListed(pubkey) ? 0 : undefined;
    if (!hasNoRemoval(word)) return undefined;
    const { status, atMs, stayedMs = 0 } = word;
    if (status === 'waiting') return members.isMember(pubkey) ? undefined : stayedMs;
    return status === 'member' && by === pubkey ? stayedMs + Math.max(0, Date.now() - atMs) : undefined;
  }
}
