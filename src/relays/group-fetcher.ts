import { GROUP_KINDS, type GroupIntake } from '../catalog/group-intake.ts';
import { type NostrEvent, tagValue } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { PartlyRefused } from '../nostr/refusals.ts';
import { ignoreRefusal, RelayError } from '../nostr/relay-error.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';
import { gather } from './gathering.ts';

const STRIPS_SIGNATURES = 'strips the signatures from its events: give the operator its key in NIP29_RELAY_KEYS';

/** What one read showed of a group. `overtaken`: a live event or another replica has spoken since it was asked for. */
export type Outcome = 'read' | 'lacking' | 'refused' | 'overtaken';

export const isStripped = ({ sig }: NostrEvent) => /^0+$/.test(sig);

/** Reads groups from one relay, for the intake. */
export class GroupFetcher {
  constructor(
    private readonly session: RelaySession,
    private readonly authors: string[],
    private readonly intake: GroupIntake,
    private readonly signal?: AbortSignal,
  ) {}

  /** Tells of each group, and then throws if the relay failed for one. A group that we may not read is no failure. */
  async read(ids: string[], onOutcome: (id: string, outcome: Outcome) => void): Promise<void> {
    const { intake } = this;
    // First, because on some relays only an `#h` query brings the challenge, and lists stay hidden until it is answered.
    let deletions = await this.deletionsAtOnce(ids);
    const heldBefore = new Map(ids.map((id) => [id, intake.held(id)]));
    const { events, isComplete, refusals } = await this.ask({ kinds: GROUP_KINDS, authors: this.authors, '#d': ids });
    if (events.some(isStripped)) throw new RelayError(STRIPS_SIGNATURES, '', 'signatures_stripped');

    let failure: RelayError | undefined;
    const outcomeOf = (id: string): Outcome | undefined => {
      const refusal = refusals?.get(id);
      if (refusal && /^error:/.test(refusal.detail)) {
        failure ??= refusal;
        return undefined;
      }
      if (intake.held(id) !== heldBefore.get(id)) return 'overtaken';
      if (refusal) return 'refused';
      const own = events.filter((event) => tagValue(event, 'd') === id);
      if (intake.takeRead(id, own)) return 'read';
      return isComplete ? 'lacking' : undefined;
    };
    const outcomes = new Map(ids.map((id) => [id, outcomeOf(id)]));
    for (const [id, outcome] of outcomes) {
      if (outcome === 'lacking') intake.takeLack(id);
      if (outcome) onOutcome(id, outcome);
    }

    const mayBeDeleted = (id: string) =>
      outcomes.get(id) === 'lacking' || (outcomes.get(id) === 'read' && intake.held(id)?.withheld === false);
    deletions ??= ids.length > 1 ? await this.deletionsApart(ids.filter(mayBeDeleted)) : [];
    for (const deletion of deletions) {
      const id = tagValue(deletion, 'h') ?? '';
      const outcome = outcomes.get(id);
      if (outcome === 'read' || outcome === 'lacking') intake.takeDeletion(id, deletion, outcome === 'lacking');
    }
    if (failure) throw failure;
  }

  /** The groups whose metadata the relay shows. One request, if it shows them all. */
  async shown(ids: string[]): Promise<Set<string>> {
    const shown = new Set<string>();
    await this.ask({ kinds: [Kind.groupMetadata], authors: this.authors, '#d': ids }, (page) => {
      for (const event of page) shown.add(tagValue(event, 'd') ?? '');
      return ids.every((id) => shown.has(id));
    });
    return shown;
  }

  /** Throws a refusal unless it is of certain groups. */
  private async ask(filter: Filter, isEnough?: (page: NostrEvent[]) => boolean) {
    const { events, isComplete, refusal } = await gather(this.session, filter, this.signal, isEnough);
    const refusals = refusal instanceof PartlyRefused ? refusal.refusals : undefined;
    if (refusal && (!refusals || this.authors.some((key) => refusals.has(key)))) throw refusal;
    return { events, isComplete, refusals };
  }

  /** Undefined on a refusal, which is how a relay says that one of these groups is private. */
  private async deletionsAtOnce(ids: string[]): Promise<NostrEvent[] | undefined> {
    const filter = { kinds: [Kind.groupDeletion], '#h': ids, limit: 500 };
    return (await this.session.query(filter, this.signal).catch(ignoreRefusal))?.events;
  }

  private async deletionsApart(ids: string[]): Promise<NostrEvent[]> {
    if (ids.length === 0) return [];
    // A relay that serves no kind 9008 at all still shows a deletion, by lacking the group.
    return (await this.ask({ kinds: [Kind.groupDeletion], '#h': ids }).catch(ignoreRefusal))?.events ?? [];
  }
}
