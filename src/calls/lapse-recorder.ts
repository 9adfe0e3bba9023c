import { banLapses, guestLapses, overrideLapses } from '../access/lapses.ts';
import { isRoomAddress } from '../access/room.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { isInStep, type State } from '../state/state.ts';

/** Stores what each event ends for good, as it arrives: the next event may undo it before any room is looked at. */
export class LapseRecorder {
  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
    private readonly state: State,
  ) {
    catalog.events.listen({ onVersion: (address) => this.record(isRoomAddress(address) ? address : undefined) });
    catalog.marks.listen(({ table, scope }) => {
      // Its maker may have stopped being a host while it was being stored.
      if ((table === 'ban' || table === 'role') && catalog.group(scope)) this.record(scope);
      if (table === 'group' || table === 'lacks' || table === 'member') this.record();
    });
  }

  /** For one room, or all. */
  record(address?: string): void {
    const { catalog, writer, state } = this;
    // Out of step, this would write over what moderators have done on other replicas.
    if (!state.loaded || !isInStep(state)) return;
    const entriesOf = (table: 'role' | 'pass' | 'presented') => [
      ...(address === undefined ? catalog.marks.entries(table) : catalog.marks.within(table, address).values()),
    ];
    const groups = (address === undefined ? catalog.marks.scopes('ban') : [address]).filter((one) =>
      catalog.group(one),
    );
    for (const { scope, id } of groups.flatMap((group) => [...catalog.marks.within('ban', group).values()])) {
      for (const change of banLapses(catalog, scope, id)) writer.note(change);
    }
    for (const { scope, id } of entriesOf('role')) {
      for (const change of overrideLapses(catalog, scope, id)) writer.note(change);
    }
    for (const { scope, id } of [...entriesOf('pass'), ...entriesOf('presented')]) {
      for (const change of guestLapses(catalog, scope, id, nowSeconds())) writer.note(change);
    }
  }
}
