import { Pump } from '../async/pump.ts';
import type { Entry } from '../catalog/tables.ts';
import { isInStep } from '../state/state.ts';
import type { Invited } from './invitations/invited.ts';
import { MemberPruning } from './member-pruning.ts';
import type { CommunityParts } from './parts.ts';
import type { LastUsed } from './people/last-used.ts';

/** Says when the hosted community's records are pruned: after a sweep, and during a flood of leavers. */
export class Upkeep {
  private readonly pruning: MemberPruning;
  private readonly pump: Pump;
  private isSweepDue = false;

  constructor(private readonly parts: CommunityParts & { invited: Invited; lastUsed: LastUsed }) {
    this.pruning = new MemberPruning(parts);
    const onError = (err: unknown) => parts.log.error({ err }, 'members not pruned');
    this.pump = new Pump(() => this.run(), { onError, firstRetryMs: 5000, maxRetryMs: 60_000 });
  }

  onRecord({ table, id }: Entry): void {
    if (table === 'member' && this.parts.ledger.leavers.has(id) && this.pruning.isTrimDue) void this.pump.wake();
  }

  tidy(): Promise<void> {
    this.isSweepDue = true;
    return this.pump.wake();
  }

  private async run(): Promise<void> {
    const { state, catalog, invited, lastUsed } = this.parts;
    if (!state.loaded || !isInStep(state)) return;
    await this.pruning.trimLeavers();
    if (!this.isSweepDue) return;
    this.isSweepDue = false;
    invited.tidy();
    await this.pruning.prune(catalog.time.now());
    await lastUsed.store();
  }
}
