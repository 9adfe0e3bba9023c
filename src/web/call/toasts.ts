import type { ReactNode } from 'react';
import type { Who } from '../nostr/profiles.ts';
import { explain, type Problem, serverIsBack } from '../problems.ts';
import { isOutage, whenServerIsBack } from '../server-watch.ts';
import { Store } from '../store.ts';

/** What this person's last action did, and the way back where there is one. */
export interface Outcome {
  words: ReactNode;
  undo?: { label: string; run(): unknown };
}

type News = { text: string } | { raisedHand: Who } | { outcome: Outcome };
export type Toast = { id: number } & (News | { problem: Problem });

const SHOWN = 3;
const LIFETIME_MS = 6000;
const UNDO_MS = 10_000;
const BACK_MS = 15_000;

/** News passes by itself. A problem stays until it is dismissed, or is an outage that has ended. */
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

  /** It replaces the last one, even with nothing, so an Undo is always for the last action. */
  report(outcome: Outcome | undefined): void {
    this.#drop((toast) => 'outcome' in toast);
    if (outcome) this.#show({ outcome }, outcome.undo && UNDO_MS);
  }

  warn(problem: Problem): void {
    this.#withdraw(problem);
    this.set([...this.get(), { id: ++this.#lastId, problem }].slice(-SHOWN));
  }

  /** For an action, which is never repeated unasked. */
  readonly fail = (error: unknown): void => this.failUntilBack(error, () => this.#sayServerIsBack());

  failUntilBack(error: unknown, onBack: () => unknown): void {
    const problem = explain(error);
    this.warn(problem);
    if (!isOutage(error)) return;
    whenServerIsBack(() => {
      this.#withdraw(problem);
      onBack();
    }, error);
  }

  dismiss(id: number): void {
    this.#drop((toast) => toast.id === id);
  }

  /** It passes, since nothing here learns that the step has been tried again. */
  #sayServerIsBack(): void {
    const problem = serverIsBack();
    this.#withdraw(problem);
    this.#show({ problem }, BACK_MS);
  }

  #withdraw({ title }: Problem): void {
    this.#drop((toast) => 'problem' in toast && toast.problem.title === title);
  }

  #drop(isMeant: (toast: Toast) => boolean): void {
    this.set(this.get().filter((toast) => !isMeant(toast)));
  }

  #show(passing: News | { problem: Problem }, lifetime = LIFETIME_MS): void {
    const id = ++this.#lastId;
    this.set([...this.get(), { id, ...passing }].slice(-SHOWN));
    setTimeout(() => this.dismiss(id), lifetime);
  }
}
