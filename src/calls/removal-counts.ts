import type { ParticipantInfo } from 'livekit-server-sdk';
import type { CatalogWriter } from '../catalog/writer.ts';
import { holderIn } from '../sfu/grants.ts';
import { keyOfIdentity } from '../sfu/names.ts';

/** A restore takes a count of removals back, and the next removal would then only reach the count that a token has. */
export function relearnRemovals(writer: CatalogWriter, scope: string, sessions: ParticipantInfo[]): void {
  for (const { identity, attributes } of sessions) {
    const [id, value = 0] = [keyOfIdentity(identity), holderIn(attributes).removals];
    if (Number.isSafeInteger(value) && value > (writer.records.get('removals', scope, id) ?? 0)) {
      writer.note({ table: 'removals', scope, id, value });
    }
  }
}
