import { eraseFromHistory } from '../calls/history/erasing.ts';
import type { ErasurePlace } from '../catalog/erasures.ts';
import type { Feature } from '../catalog/feature.ts';
import { Eraser } from '../community/erasure/eraser.ts';
import { eraseFromLog } from '../community/erasure/from-log.ts';
import { eraseFromMembers } from '../community/erasure/from-members.ts';
import type { HostedCommunity } from '../community/hosted-community.ts';
import { RoomDeletions } from '../community/log/deletions.ts';
import { LogKeeper } from '../community/log/log-keeper.ts';
import type { OperatorParts } from './parts.ts';

/** The hosted community's log, and erasure, which reaches into other features. */
export function loadLogAndErasure(operator: OperatorParts, { members, logbook, outbox }: HostedCommunity): Feature {
  const { loaded, library, writer } = operator;
  const parts = { ...operator, members, logbook, outbox, community: members.community };
  const log = new LogKeeper(parts);
  const deletions = new RoomDeletions(parts);
  // Whatever comes to store a name adds its place here. Recordings come last: they need the names that the others find.
  const places: ErasurePlace[] = [
    (erasing) => eraseFromMembers(parts, erasing),
    (erasing) => eraseFromHistory(parts, erasing),
    (erasing) => eraseFromLog(log, writer, erasing),
    (erasing) => library.erase(erasing, parts.past),
  ];
  const eraser = new Eraser(parts, places);
  Object.assign(loaded, { log, eraser });
  library.onDeleted = (by, { id, value: { communities, title } }) => {
    if (!communities.includes(members.community)) return;
    writer.note(logbook.noting('recording_deleted', members.personOf(by), id, title || null));
  };
  return {
    followers: { ...log.followers, ...deletions.followers },
    onSynced: () => eraser.onSynced(),
    tidy: () => Promise.all([log.tidy(), eraser.tidy()]),
    stop: () => Promise.all([log.stop(), deletions.stop(), eraser.stop()]),
  };
}
