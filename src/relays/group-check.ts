import { MAX_TAG_VALUES } from '../nostr/paging.ts';

/** Twelve requests a minute. With a sweep's, that is within the twenty that khatru's default policy allows. */
const INTERVAL_MS = 5000;
/** After a failure, which may be a rate limit. */
const REST_MS = 30_000;
/** A group in use goes before an idle one, unless that has waited this many rounds longer. */
const HEAD_START = 12;

export interface GroupCheckParts {
  /** The groups to ask for. */
  groups(): { id: string; isInUse: boolean }[];
  /** Asks the relay whether it still has these. */
  ask(ids: string[]): Promise<unknown>;
}

/** Some relays delete a group and push nothing, so groups are asked for by name, one batch every few seconds. */
export class GroupCheck {
  private timer: NodeJS.Timeout | undefined;
  private round = 0;
  /** By group id. */
  private lastRound = new Map<string, number>();

  constructor(private readonly parts: GroupCheckParts) {}

  start(delayMs = INTERVAL_MS): void {
    this.timer = setTimeout(async () => {
      const nextDelayMs = await this.checkNext().then(
        () => INTERVAL_MS,
        () => REST_MS,
      );
      if (this.timer) this.start(nextDelayMs);
    }, delayMs).unref();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  /** Asks for those that have waited longest. */
  async checkNext(): Promise<void> {
    const groups = this.parts.groups();
    this.lastRound = new Map(groups.map(({ id }) => [id, this.lastRound.get(id) ?? this.round]));
    const turnOf = ({ id, isInUse }: (typeof groups)[number]) =>
      (this.lastRound.get(id) ?? 0) - (isInUse ? HEAD_START : 0);
    const due = groups.sort((one, other) => turnOf(one) - turnOf(other)).slice(0, MAX_TAG_VALUES);
    this.round++;
    for (const { id } of due) this.lastRound.set(id, this.round);
    if (due.length > 0) await this.parts.ask(due.map(({ id }) => id));
  }
}
