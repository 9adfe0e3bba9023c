import type { Who } from '../nostr/profiles.ts';
import { explain, type Problem } from '../problems.ts';
import { Store } from '../store.ts';

type News = { text: string } | { raisedHand: Who };
export type Toast = { id: number } & (News | { problem: Problem });

const SHOWN = 3;
const LIFETIME_MS = 6000;

/** News passes by itself. A problem stays until it is dismissed. */
export class Toasts extends Store<Toast[]> {
  #lastId = 0;

  constructor() {
    super([]);
  }

  tell(text: string): void {
    this.#show({ text });
  }

  tellOfHand(who: Who): void {
    // One key may have several sessions, each bringing the same news.
    const isShown = this.get().some((toast) => 'raisedHand' in toast && toast.raisedHand.pubkey === who.pubkey);
    if (!isShown) this.#show({ raisedHand: who });
  }

  warn(problem: Problem): void {
    const others = this.get().filter((toast) => !('problem' in toast) || toast.problem.title !== problem.title);
    this.set([...others, { id: ++this.#lastId, problem }].slice(-SHOWN));
  }

  readonly fail = (error: unknown): void => this.warn(explain(error));

  dismiss(id: number): void {
    this.set(this.get().filter((toast) => toast.id !== id));
  }

  #show(news: News): void {
    const id = ++this.#lastId;
    this.set([...this.get(), { id, ...news }].slice(-SHOWN));
    setTimeout(() => this.dismiss(id), LIFETIME_MS);
  }
}
