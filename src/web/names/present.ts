import { likenessesOf, needsTable, type Unconfuse } from '../../protocol/alike.ts';
import { Store } from '../store.ts';

interface Shown {
  pubkey: string;
  name: string;
}

/**
 * The keys of those in the call or on the screen whose names are like another's there. The operator compares no guest
 * with a guest, and tells guests nothing.
 */
export class PresentNames extends Store<ReadonlySet<string>> {
  readonly #shown = new Map<Shown, string[]>();
  #unconfuse: Unconfuse = (text) => text;
  #isTableAsked = false;
  #isDue = false;

  constructor(private readonly loadTable: () => Promise<Unconfuse>) {
    super(new Set());
  }

  /** Returns the way to take them off. */
  add(shown: Shown): () => void {
    if (!this.#isTableAsked && needsTable(shown.name)) this.#askForTable();
    this.#shown.set(shown, likenessesOf(shown.name, this.#unconfuse));
    this.#compareSoon();
    return () => {
      this.#shown.delete(shown);
      this.#compareSoon();
    };
  }

  #askForTable(): void {
    this.#isTableAsked = true;
    this.loadTable().then(
      (unconfuse) => {
        this.#unconfuse = unconfuse;
        for (const shown of this.#shown.keys()) this.#shown.set(shown, likenessesOf(shown.name, unconfuse));
        this.#compareSoon();
      },
      () => {
        this.#isTableAsked = false;
      },
    );
  }

  /** Once for all who come together. */
  #compareSoon(): void {
    if (!this.#isDue) queueMicrotask(() => this.#compare());
    this.#isDue = true;
  }

  #compare(): void {
    this.#isDue = false;
    const holders = new Map<string, Set<string>>();
    for (const [{ pubkey }, likenesses] of this.#shown) {
      for (const one of likenesses) holders.set(one, (holders.get(one) ?? new Set<string>()).add(pubkey));
    }
    this.set(new Set([...holders.values()].flatMap((keys) => (keys.size > 1 ? [...keys] : []))));
  }
}
