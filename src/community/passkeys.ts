import { Lanes } from '../async/lanes.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { Failure } from '../protocol/errors.ts';
import type { PasskeyAnswer, PasskeyQuery, PasskeyRequest } from '../protocol/types.ts';
import type { MemberLimits } from './member-limits.ts';
import type { Members } from './members.ts';

const MAX_FOR_EACH_MEMBER = 10;

/** Members' secret keys, each encrypted in the browser under a passkey. The operator cannot open them. */
export class Passkeys {
  /** By key: many that are sent at once must not all find space. */
  private readonly turns = new Lanes();

  constructor(
    private readonly members: Pick<Members, 'requireMember'>,
    private readonly limits: MemberLimits,
    private readonly writer: CatalogWriter,
  ) {}

  /** At the limit it refuses, since the oldest may be the only one that still works. */
  async keep(pubkey: string, { id, sealed }: PasskeyRequest): Promise<void> {
    await this.turns.run(pubkey, async () => {
      this.members.requireMember(pubkey);
      if (!this.writer.marks.get('passkey', pubkey, id)) this.requireSpace(pubkey);
      await this.writer.commit([{ table: 'passkey', scope: pubkey, id, value: sealed }]);
    });
  }

  /** Only the passkey gives its id, so knowing one that is kept proves the key. */
  holderOf({ pubkey, id }: PasskeyQuery): string | undefined {
    return this.writer.marks.get('passkey', pubkey, id) ? pubkey : undefined;
  }

  /** Someone who has left finds theirs too: the key is still their own. */
  find({ pubkey, id }: PasskeyQuery): PasskeyAnswer {
    const sealed = this.writer.marks.get('passkey', pubkey, id);
    if (!sealed) throw new Failure('not_found', 'Nothing is kept for this passkey.');
    return { sealed };
  }

  private requireSpace(pubkey: string): void {
    const { size } = this.writer.marks.within('passkey', pubkey);
    if (size >= MAX_FOR_EACH_MEMBER) {
      throw new Failure('limit_reached', `A member may have ${MAX_FOR_EACH_MEMBER} passkeys.`);
    }
    this.limits.requireSpaceToStore(pubkey);
    if (size > 0) this.limits.requireSpaceForSparePasskey(pubkey);
  }
}
