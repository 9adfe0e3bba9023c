import type { Member } from '../../protocol/types.ts';
import { Store } from '../store.ts';

/** Members by key. An answer is as old as its request, so a slow one undoes no later change. */
export class KnownMembers extends Store<ReadonlyMap<string, Member>> {
  readonly #turns = new Map<string, number>();
  #lastTurn = 0;

  constructor() {
    super(new Map());
  }

  readonly note = (members: Member[]): void => this.#keep(members, ++this.#lastTurn);

  /** Those of the keys that were `asked` about and are not in the answer are no longer members. */
  readonly read = async <Answer extends { members: Member[] }>(
    ask: () => Promise<Answer>,
    asked: string[] = [],
  ): Promise<Answer> => {
    const turn = ++this.#lastTurn;
    const answer = await ask();
    this.#keep(answer.members, turn, asked);
    return answer;
  };

  #keep(members: Member[], turn: number, asked: string[] = []): void {
    const next = new Map(this.get());
    const found = new Map(members.map((member) => [member.pubkey, member]));
    for (const pubkey of [...found.keys(), ...asked]) {
      if (turn < (this.#turns.get(pubkey) ?? 0)) continue;
      this.#turns.set(pubkey, turn);
      const member = found.get(pubkey);
      if (member) next.set(pubkey, member);
      else next.delete(pubkey);
    }
    this.set(next);
  }
}
