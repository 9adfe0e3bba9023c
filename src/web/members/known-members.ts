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

  readonly read = async <Answer extends { members: Member[] }>(ask: () => Promise<Answer>): Promise<Answer> => {
    const turn = ++this.#lastTurn;
    const answer = await ask();
    this.#keep(answer.members, turn);
    return answer;
  };

  #keep(members: Member[], turn: number): void {
    const next = new Map(this.get());
    for (const member of members) {
      if (turn < (this.#turns.get(member.pubkey) ?? 0)) continue;
      this.#turns.set(member.pubkey, turn);
      next.set(member.pubkey, member);
    }
    this.set(next);
  }
}
