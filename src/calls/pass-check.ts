import { passWithHash, reasonOf } from '../access/call-pass.ts';
import type { Missing } from '../access/decision.ts';
import { hasCalls } from '../access/group.ts';
import { existingGroup } from '../access/group-standing.ts';
import { nowSeconds, tagValue } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import type { PassCheck } from '../protocol/types.ts';
import type { Parts } from './parts.ts';

/** What clients ask with, to learn whether passes are supported. */
const PROBE = '0'.repeat(64);
const UNKNOWN: PassCheck = { valid: false, reason: 'unknown', live_count: 0 };

interface PassCheckParts extends Parts<'world' | 'relays'> {
  countIn(address: string): number;
}

/** Tells whoever has a call pass whether it is good, before they sign anything. */
export class PassChecker {
  constructor(private readonly parts: PassCheckParts) {}

  /** `addresses` are the group's on each relay that may be meant: the request does not say which. Throws a Failure. */
  async check(addresses: string[], codeHash: string): Promise<PassCheck> {
    const { world } = this.parts;
    if (!world.policy.groupFeatures?.includes('passes')) {
      throw new Failure('not_found', 'This operator takes no call passes: NIP29_FEATURES lacks "passes".');
    }
    const served = () => addresses.filter((address) => this.hasCalls(address));
    const found = () => served().flatMap((address) => this.describe(address, codeHash) ?? [])[0];
    if (served().length === 0) await this.lookUp(addresses.map((address) => ({ address })));
    if (served().length === 0) throw new Failure('room_not_found', 'This relay has no such group with calls.');
    if (!found() && codeHash !== PROBE) await this.lookUp(served().map((address) => ({ address, passes: true })));
    return found() ?? UNKNOWN;
  }

  private async lookUp(missing: Missing[]): Promise<void> {
    const answers = await Promise.all(missing.map((one) => this.parts.relays.lookUp(one, () => false)));
    if (!answers.includes(true))
      throw new Failure('relays_unavailable', 'The relay cannot be reached. Try again shortly.');
  }

  private hasCalls(address: string): boolean {
    const group = existingGroup(this.parts.world, address);
    return group !== undefined && hasCalls(group);
  }

  private describe(address: string, codeHash: string): PassCheck | undefined {
    const { world, countIn } = this.parts;
    const [group, pass] = [world.group(address), passWithHash(world, address, codeHash)];
    const reason = reasonOf(world, address, pass, nowSeconds());
    if (!group || !pass || reason === 'unknown') return undefined;
    return {
      valid: reason === 'ok',
      reason,
      not_before: pass.notBefore,
      expiration: pass.expiresAt,
      scope: pass.call === undefined ? undefined : 'call',
      name: tagValue(group.metadata, 'name') || undefined,
      picture: tagValue(group.metadata, 'picture') || undefined,
      live_count: countIn(address),
    };
  }
}
