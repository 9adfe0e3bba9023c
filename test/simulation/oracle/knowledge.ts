import { AUTHOR, LISTS, type ListName, REAPER_INTERVAL, ROOMS, type RoomName } from '../cast.ts';
import {
  type Address,
  type Answer,
  any,
  type Definition,
  type Fact,
  type List,
  MAYBE,
  NO,
  type RelayView,
  type Room,
  YES,
} from './facts.ts';
import { listsThatCount, standingOf } from './members.ts';

/** `unsure`: it passed by while the operator had no use for it, and may or may not have been kept. */
export type Held<T> =
  | { state: 'unread' | 'deleted' }
  | { state: 'unsure'; versions: Fact<T>[] }
  | { state: 'held'; fact: Fact<T>; isGone: Answer };

export type View = { isOpenToAll: boolean; definition: Held<Definition> } & Record<ListName, Held<List>> &
  Record<RoomName, Held<Room>>;

const ADDRESSES: Address[] = ['definition', ...LISTS, ...ROOMS];
/** Two look-ups an interval apart, the first of which may be an interval away, and may just miss. */
const SURELY_GONE_SECONDS = 3 * REAPER_INTERVAL + 10;
const MAX_ORDERED_FACTS = 7;

const deletes = (deletion: Fact, version: Fact) =>
  deletion.kind === 'deletion' &&
  version.kind !== 'deletion' &&
  deletion.address === version.address &&
  (deletion.target ? deletion.target === version.id : deletion.at >= version.at);

/** "Which event counts". */
function latest(facts: Fact[], address: Address): Fact | 'deleted' | 'unread' {
  const versions = facts.filter((fact) => fact.address === address && fact.kind !== 'deletion');
  const [newest] = versions.sort((a, b) => b.at - a.at);
  if (!newest) return 'unread';
  return facts.some((fact) => deletes(fact, newest)) ? 'deleted' : newest;
}

/** What the operator must hold, going by what the relays that it could reach have had. */
export class Knowledge {
  view: View;
  private offered: Fact[] = [];
  /** Those that were on offer while the operator needed them. */
  private read: Fact[] = [];
  private readonly absence = new Map<Address, { isGone: Answer; since?: number }>();

  constructor(private readonly isOpenToAll: boolean) {
    this.view = this.viewOf([]);
  }

  /** Gives the views that the operator may have passed through on its way, since events come in any order. */
  learn(relays: RelayView[], now: number): View[] {
    const onOffer = relays.flatMap(({ isReachable, facts }) => (isReachable ? facts : []));
    const [before, readBefore] = [this.view, this.read];
    this.offered = [...new Set([...this.offered, ...onOffer])];
    this.noteAbsence(relays, onOffer, now);

    this.take(['definition'], onOffer);
    const lists = listsThatCount(this.view);
    this.take(lists, onOffer);
    const authorOf = (room: RoomName) => standingOf(this.view, AUTHOR[room]);
    this.take(
      ROOMS.filter((room) => authorOf(room).admits === YES),
      onOffer,
    );

    // "Reading comes before acting": a list that is newly named comes with its definition.
    const newlyNamed: Address[] = lists.filter((list) => !listsThatCount(before).includes(list));
    const news = this.read.filter((fact) => !readBefore.includes(fact) && !newlyNamed.includes(fact.address));
    const passing = this.viewsOnTheWay(before, news);

    const unneeded: Address[] = [
      ...LISTS.filter((list) => !lists.includes(list)),
      ...ROOMS.filter((room) => authorOf(room).keeps !== YES),
    ];
    this.read = this.read.filter(({ address }) => !unneeded.includes(address));
    this.view = this.viewOf(this.read);
    return passing;
  }

  /** The count towards "gone" starts again. */
  interrupt(): void {
    for (const absence of this.absence.values()) absence.since = undefined;
  }

  private take(addresses: Address[], onOffer: Fact[]): void {
    const wanted = onOffer.filter(({ address }) => addresses.includes(address));
    const versions = [...this.read, ...wanted.filter(({ kind }) => kind !== 'deletion')];
    const deletions = wanted.filter((fact) => versions.some((version) => deletes(fact, version)));
    this.read = [...new Set([...versions, ...deletions])];
    this.view = this.viewOf(this.read);
  }

  private viewsOnTheWay(before: View, news: Fact[]): View[] {
    const without = (missing: Fact[]) => {
      const facts = this.read.filter((fact) => !missing.includes(fact));
      const view = { ...this.view };
      for (const { address } of missing) {
        const wasUnsure = before[address].state === 'unsure' || news.length > MAX_ORDERED_FACTS;
        Object.assign(view, { [address]: wasUnsure ? this.unsure(address) : this.heldIn(facts, address) });
      }
      return view;
    };
    if (news.length > MAX_ORDERED_FACTS) return [without(news)];
    return Array.from({ length: 2 ** news.length - 1 }, (_, index) =>
      without(news.filter((_fact, bit) => (index + 1) & (1 << bit))),
    );
  }

  private noteAbsence(relays: RelayView[], onOffer: Fact[], now: number): void {
    for (const address of [...LISTS, ...ROOMS]) {
      const versions = onOffer.filter((fact) => fact.address === address && fact.kind !== 'deletion');
      const { isGone, since } = this.absence.get(address) ?? { isGone: NO };
      const isNeeded = this.read.some((fact) => fact.address === address);
      if (versions.length > 0 || latest(this.offered, address) === 'unread') {
        this.absence.set(address, { isGone: NO });
      } else if (!relays.every(({ isReachable }) => isReachable)) {
        this.absence.set(address, { isGone: isNeeded || isGone === NO ? isGone : MAYBE });
      } else if (!isNeeded) {
        this.absence.set(address, { isGone: MAYBE });
      } else {
        const isOver = since !== undefined && now - since >= SURELY_GONE_SECONDS;
        this.absence.set(address, { isGone: any(isGone, isOver ? YES : MAYBE), since: since ?? now });
      }
    }
  }

  private viewOf(facts: Fact[]): View {
    const entries = ADDRESSES.map((address) => {
      const newest = latest(facts, address);
      const isDeletedUnseen = newest === 'unread' && this.offered.some((fact) => fact.address === address);
      const isSure = newest === latest(this.offered, address) && !isDeletedUnseen;
      return [address, isSure ? this.heldIn(facts, address) : this.unsure(address)];
    });
    return { isOpenToAll: this.isOpenToAll, ...Object.fromEntries(entries) };
  }

  private heldIn(facts: Fact[], address: Address) {
    const fact = latest(facts, address);
    if (typeof fact === 'string') return { state: fact };
    return { state: 'held', fact, isGone: this.absence.get(address)?.isGone ?? NO };
  }

  private unsure(address: Address) {
    const versions = this.offered.filter((fact) => fact.address === address && fact.kind !== 'deletion');
    return { state: 'unsure', versions };
  }
}
