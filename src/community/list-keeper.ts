import { listedKeys, parsedOnce } from '../access/parsed.ts';
import { parseAddress } from '../nostr/address.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { sectionsByList } from './definition.ts';
import type { DefinitionKeeper } from './definition-keeper.ts';
import { ListGaps } from './list-gaps.ts';
import { type HeldList, type ListPlan, planLists } from './list-plan.ts';
import type { CommunityParts } from './parts.ts';
import { lastingTags } from './signer.ts';

const TURN_MS = 2000;
/** Each version is dated a second after the last. Once that is this far ahead, changes are gathered for a second. */
const MAX_LEAD_SECONDS = 30;

const lastingTagsOf = parsedOnce(({ tags }) => lastingTags(tags));
const sectionsIn = parsedOnce(({ tags }) => sectionsByList(tags));

/**
 * Makes the lists say what the members' records do. The records are per key and merge in any order, so a version that
 * loses to another replica's loses nobody: the next look finds them missing.
 */
export class ListKeeper {
  private signedAt = Number.NEGATIVE_INFINITY;
  readonly gaps: ListGaps;

  constructor(
    private readonly parts: CommunityParts,
    private readonly definition: DefinitionKeeper,
  ) {
    this.gaps = new ListGaps(parts.catalog, parts.ledger);
  }

  /**
   * Changes one list at most, since its new version calls for another look. False if there is more to do shortly.
   * Throws StateUnavailable.
   */
  async keep(): Promise<boolean> {
    const { signer, state } = this.parts;
    const { made, changed } = this.nextStep();
    if (made.length + changed.length === 0) return true;
    const isFarAhead = changed.some(({ address }) => signer.nextDateAt(address) > nowSeconds() + MAX_LEAD_SECONDS);
    if (isFarAhead && performance.now() - this.signedAt < 1000) return false;
    if (!(await state.claim('member-lists', TURN_MS))) return false;
    this.apply(this.nextStep());
    this.signedAt = performance.now();
    return true;
  }

  /** The list with the oldest version goes first, so that a busy one holds up no other. */
  private nextStep(): ListPlan {
    const { signer } = this.parts;
    const { made, changed } = this.plan();
    changed.sort((one, other) => signer.nextDateAt(one.address) - signer.nextDateAt(other.address));
    return { made, changed: changed.slice(0, 1) };
  }

  private plan(): ListPlan {
    const { catalog, events, settings } = this.parts;
    const definition = events.definition();
    if (!definition || !events.takesLists(definition)) return { made: [], changed: [] };
    const named = events.ownLists();
    const lists = named.flatMap((address): HeldList | [] => {
      const list = events.at(address);
      if (!list) return [];
      const sections = sectionsIn(definition).get(address) ?? [];
      return { address, tags: lastingTagsOf(list), content: list.content, keys: listedKeys(list), sections };
    });
    this.gaps.follow(lists);
    const isReading = catalog.isCatchingUp || named.some((address) => catalog.isBeingFetched(address));
    const mayMakeLists = !isReading && !events.isWaitingForRelay();
    const plan = planLists(lists, {
      members: this.gaps.missing,
      removed: this.gaps.unwanted,
      mayMakeLists,
      mayShrink: nowSeconds() - definition.created_at > settings.reaperInterval,
    });
    const expires = ({ address }: HeldList) => catalog.events.version(address)?.expiresAt !== undefined;
    const isUnchanged = (list: HeldList) => !plan.changed.some(({ address }) => address === list.address);
    plan.changed.push(...lists.filter((list) => expires(list) && isUnchanged(list)));
    // A community begins with an empty list, so that a stranger is refused and not held in doubt.
    if (mayMakeLists && plan.made.length === 0 && lists.length === 0 && named.includes(events.freeListAddress())) {
      plan.made.push({ tags: [] });
    }
    return plan;
  }

  /** A new list comes before the definition that names it, and that before any list is changed. */
  private apply({ made, changed }: ListPlan): void {
    const { events, signer } = this.parts;
    const named = made.map(({ tags, partOf }) => {
      const address = events.freeListAddress();
      signer.sign({ kind: Kind.list, tags: [['d', parseAddress(address)?.d ?? ''], ...tags], content: '' });
      return { address, partOf };
    });
    this.definition.name(named);
    for (const { tags, content } of changed) signer.sign({ kind: Kind.list, tags, content });
  }
}
