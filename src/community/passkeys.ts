import { isWithdrawn } from '../access/person.ts';
import { Lanes } from '../async/lanes.ts';
import { Failure } from '../protocol/errors.ts';
import type { PasskeyAnswer, PasskeyQuery, PasskeyRequest } from '../protocol/types.ts';
import type { PersonParts } from './people/devices.ts';
import { MAX_PASSKEYS } from './tables.ts';

/** Members' secret keys, each encrypted in the browser under a passkey. The operator cannot open them. */
export class Passkeys {
  /** By key: many that are sent at once must not all find space. */
  private readonly turns = new Lanes();

  constructor(private readonly parts: PersonParts) {}

  /** At the limit it refuses, since the oldest may be the only one that still works. */
  async keep(pubkey: string, { id, sealed }: PasskeyRequest): Promise<void> {
    await this.turns.run(pubkey, async () => {
      const person = this.parts.devices.signedInAs(pubkey);
      this.parts.members.requireMember(person);
      if (!this.parts.writer.records.get('passkey', pubkey, id)) this.requireSpace(pubkey, person);
      await this.parts.writer.commit([{ table: 'passkey', scope: pubkey, id, value: sealed }]);
    });
  }

  /** Only the passkey gives its id, so knowing one that is kept proves the key. */
  pubkeyOf({ pubkey, id }: PasskeyQuery): string | undefined {
    return this.parts.writer.records.get('passkey', pubkey, id) ? pubkey : undefined;
  }

  /** Someone who has left finds theirs too: the key is still their own. */
  find({ pubkey, id }: PasskeyQuery): PasskeyAnswer {
    const sealed = this.parts.writer.records.get('passkey', pubkey, id);
    if (!sealed || isWithdrawn(this.parts.catalog, pubkey))
      throw new Failure('not_found', 'Nothing is kept for this passkey.');
    return { sealed };
  }

  private requireSpace(pubkey: string, person: string): void {
    const { size } = this.parts.writer.records.within('passkey', pubkey);
    if (size >= MAX_PASSKEYS) {
      throw new Failure('limit_reached', `A member may have ${MAX_PASSKEYS} passkeys.`);
    }
    this.parts.limits.requireSpaceToStore(person);
    if (size > 0 || pubkey !== person) this.parts.limits.requireSpaceForSparePasskey(person);
  }
}
