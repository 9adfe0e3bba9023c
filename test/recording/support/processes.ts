import type { Operator } from '../../support/operator.ts';
import { groupOf } from '../../support/process-table.ts';

/** Every recorder, or captioner, that an operator has started for a room, oldest first. */
export function childrenOf(operator: Operator, room: { address: string }, kind = 'recording') {
  const starts = operator.logs.filter(({ msg }) => msg === 'capture process started');
  return starts.filter((line) => line.room === room.address && line[kind]).map(({ child }) => child as number);
}

export const stillRunning = (...of: Parameters<typeof childrenOf>) =>
  childrenOf(...of).filter((pid) => groupOf(pid).length > 0);
