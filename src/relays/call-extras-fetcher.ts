import type { CallExtrasIntake } from '../catalog/call-extras-intake.ts';
import { type NostrEvent, tagValue } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_TAG_VALUES } from '../nostr/paging.ts';
import { PartlyRefused } from '../nostr/refusals.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';
import { gather } from './gathering.ts';

export const REVOCATION_KINDS = [Kind.deletion, Kind.groupDeleteEvent];

/** Reads passes and meetings from one relay. Each kind has its own request, so that a refusal hides no other. */
export class CallExtrasFetcher {
  constructor(
    private readonly session: RelaySession,
    private readonly intake: CallExtrasIntake,
    private readonly signal?: AbortSignal,
  ) {}

  /** Gives the ids of the groups whose passes the relay refuses to show. */
  async readPasses(ids: string[]): Promise<string[]> {
    const { intake } = this;
    const asked = new Map(ids.map((id) => [id, intake.passesOf(id)]));
    const passes = await this.ask({ kinds: [Kind.callPass], '#h': ids });
    const shownFor = (id: string) => passes.events.filter((event) => tagValue(event, 'h') === id);
    const withPasses = ids.filter((id) => shownFor(id).length > 0 || intake.passesOf(id).length > 0);
    if (withPasses.length > 0) {
      // All is read before any pass is taken, so that none is good for a moment against a removal or a revocation.
      const departures = await this.ask({ kinds: [Kind.groupRemoveUser], '#h': withPasses });
      const held = withPasses.flatMap((id) => intake.passesOf(id));
      const revocations = await this.revocationsOf(new Set([...held, ...passes.events].map(({ id }) => id)));
      for (const event of departures.events) intake.takeDeparture(event);
      for (const id of withPasses) {
        const isWholeAnswer = passes.isComplete || passes.isRefusedFor(id);
        intake.takePasses(id, shownFor(id), isWholeAnswer ? (asked.get(id) ?? []) : []);
        for (const event of revocations) intake.takeRevocation(id, event);
      }
    }
    return ids.filter(passes.isRefusedFor);
  }

  async readMeetings(ids: string[]): Promise<void> {
    const { events, isRefusedFor } = await this.ask({ kinds: [Kind.meeting], '#h': ids });
    for (const id of ids) if (!isRefusedFor(id)) this.intake.takeMeetings(id, events);
  }

  private async revocationsOf(passIds: Iterable<string>): Promise<NostrEvent[]> {
    const found: NostrEvent[] = [];
    for (const ids of chunks(passIds, MAX_TAG_VALUES)) {
      for (const kind of REVOCATION_KINDS) found.push(...(await this.ask({ kinds: [kind], '#e': ids })).events);
    }
    return found;
  }

  private async ask(filter: Filter) {
    const { events, isComplete, refusal } = await gather(this.session, filter, this.signal);
    const isRefusedFor = (id: string) => (refusal instanceof PartlyRefused ? refusal.refusals.has(id) : !!refusal);
    return { events, isComplete, isRefusedFor };
  }
}
