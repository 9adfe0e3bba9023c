import { Refusals } from '../../access/decision.ts';
import { isWithdrawn, keysOfPerson, personOf } from '../../access/person.ts';
import type { Device } from '../../access/world.ts';
import type { Change } from '../../catalog/tables.ts';
import type { Step } from '../../catalog/writer.ts';
import { Failure } from '../../protocol/errors.ts';
import type * as api from '../../protocol/types.ts';
import type { MemberParts } from '../members.ts';
import { MAX_DEVICES, MAX_DEVICES_KEPT } from './tables.ts';

export interface PersonParts extends MemberParts {
  devices: Devices;
}

/** The keys that sign in as each person. Methods throw Failure or StateUnavailable. */
export class Devices {
  constructor(private readonly parts: MemberParts) {}

  /** Whom a key that has signed is. */
  signedInAs(key: string): string {
    if (isWithdrawn(this.parts.catalog, key)) throw Failure.of(Refusals.withdrawn);
    return personOf(this.parts.catalog, key);
  }

  /** Those that have not been withdrawn. */
  keysOf(person: string): string[] {
    const { catalog } = this.parts;
    return keysOfPerson(catalog, person).filter((key) => !isWithdrawn(catalog, key));
  }

  recordOf(key: string): Device {
    return this.parts.catalog.records.get('device', this.parts.community, key) ?? {};
  }

  /** The oldest first. `seen` is from `LastUsed`. */
  viewsOf(person: string, seen: ReadonlyMap<string, number>): api.Device[] {
    const views = this.keysOf(person).map((pubkey) => {
      const { label = null, addedAtMs, way } = this.recordOf(pubkey);
      const addedAt = addedAtMs === undefined ? this.parts.members.joinedAt(person) : Math.floor(addedAtMs / 1000);
      return { pubkey, label, added_at: addedAt, last_seen: seen.get(pubkey) ?? null, way };
    });
    return views.sort((one, other) => (one.added_at ?? 0) - (other.added_at ?? 0));
  }

  /** The devices that came after this one, and that it has not been told are known. Each is asked, since any may be stolen. */
  newsFor(key: string): string[] {
    const { addedAtMs: since = 0, knows } = this.recordOf(key);
    return this.keysOf(personOf(this.parts.catalog, key)).filter((other) => {
      const { addedAtMs = 0 } = this.recordOf(other);
      return addedAtMs > since && knows?.[other] !== addedAtMs;
    });
  }

  /** It is a member, has been one or has asked to be, by itself or as another's device. */
  isSomeone(key: string): boolean {
    const { catalog, ledger, community } = this.parts;
    const hasRecord = (['member', 'memberName', 'device'] as const).some((table) =>
      catalog.records.within(table, community).has(key),
    );
    return key === community || hasRecord || keysOfPerson(catalog, key).length > 1 || ledger.isListed(key);
  }

  /** Makes a key one of a person's devices, or one again. With `replace`, their only one. */
  adding(person: string, key: string, { label, way }: Pick<Device, 'label' | 'way'>, replace: boolean): Change[] {
    const { catalog, limits } = this.parts;
    const others = this.keysOf(person).filter((other) => other !== key);
    const withdrawals = replace ? others.flatMap((other) => this.withdrawing(other)) : [];
    if (this.keysOf(person).includes(key)) return withdrawals;
    const isKnown = personOf(catalog, key) === person;
    // An admin's link still works, or whoever had a stolen phone could lock its owner out for good.
    if (!isKnown && way !== 'admin' && keysOfPerson(catalog, person).length >= MAX_DEVICES_KEPT) {
      throw new Failure('limit_reached', `You have had ${MAX_DEVICES_KEPT} devices. Ask an admin for a sign-in link.`);
    }
    if (!replace && others.length >= MAX_DEVICES) {
      throw new Failure('limit_reached', `A member may have ${MAX_DEVICES} devices. Withdraw one first.`);
    }
    if (!isKnown && way === 'self') limits.requireSpaceForDevice(person);
    const value = { person: key === person ? undefined : person, label, way, addedAtMs: Date.now() };
    return [{ ...this.placeOf(key), value }, ...withdrawals];
  }

  /** What a device says of itself. What is left out stays. */
  describing(key: string, { label, language, known }: api.MeRequest): Change[] {
    const held = this.recordOf(key);
    const changes = this.parts.details.changing(personOf(this.parts.catalog, key), { language });
    const isNews = known !== undefined && this.newsFor(key).includes(known);
    if (!isNews && (label === undefined || label === held.label)) return changes;
    const knows = isNews ? { ...held.knows, [known]: this.recordOf(known).addedAtMs } : held.knows;
    return [...changes, { ...this.placeOf(key), value: { ...held, label: label ?? held.label, knows } }];
  }

  async describe(key: string, request: api.MeRequest): Promise<void> {
    const { writer, members, limits } = this.parts;
    await writer.transact((): Step => {
      const person = this.signedInAs(key);
      members.requireMember(person);
      limits.requireSpaceToStore(person);
      return { changes: this.describing(key, request), reliesOn: [members.placeOf(person)] };
    });
  }

  /** `signer` is the key that asks. Doing it again changes nothing. */
  async withdraw(signer: string, person: string, key: string): Promise<void> {
    const { writer, catalog, members, logbook, log } = this.parts;
    const { changes } = await writer.transact((): Step => {
      const by = this.signedInAs(signer);
      if (by !== person) members.requireAdmin(by);
      if (person === members.community) throw new Failure('not_allowed', "The community's key cannot be withdrawn.");
      if (!members.isMember(person) || personOf(catalog, key) !== person) {
        throw new Failure('not_found', 'That member has no such device.');
      }
      if (isWithdrawn(catalog, key)) return { changes: [] };
      if (by === person) this.parts.limits.requireSpaceToStore(person);
      return {
        changes: [...this.withdrawing(key), logbook.noting('device_withdrawn', by, person)],
        reliesOn: [this.placeOf(signer), members.placeOf(by)],
      };
    });
    if (changes.length === 0) return;
    this.endWaysBackIn(person);
    log.info({ by: personOf(catalog, signer), pubkey: person, device: key }, 'device withdrawn');
    await members.untilListed();
  }

  /** The passkeys of withdrawn devices would only give back a key that no longer works. */
  endWaysBackIn(person: string): void {
    const { catalog, writer } = this.parts;
    for (const key of keysOfPerson(catalog, person)) {
      if (isWithdrawn(catalog, key)) writer.discard(catalog.records.within('passkey', key).values());
    }
  }

  placeOf(id: string) {
    return { table: 'device', scope: this.parts.community, id } as const;
  }

  private withdrawing(key: string): Change[] {
    const { members, events } = this.parts;
    const held = this.recordOf(key);
    // A first key leaves the lists, so its person's place can no longer rest on them.
    const status = members.wordOn(key)?.status;
    const restsOnList = !held.person && status !== 'member' && status !== 'admin' && events.isOnOwnList(key);
    const withdrawal = { ...this.placeOf(key), value: { ...held, withdrawnAtMs: Date.now() } };
    return restsOnList ? [members.settling(key, 'member'), withdrawal] : [withdrawal];
  }
}
