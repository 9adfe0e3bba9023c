import { hash } from 'node:crypto';
import { personOf } from '../../access/person.ts';
import type { Step } from '../../catalog/writer.ts';
import type { CookieKey, FoundCookie } from '../../protocol/types.ts';
import { type Cookie, noCookie } from './cookie-headers.ts';
import { termOf } from './cookie-term.ts';
import type { PersonParts } from './devices.ts';

/** Keys that the page made, each encrypted under a secret that only its browser's cookie holds. Methods throw Failure or StateUnavailable. */
export class Cookies {
  constructor(private readonly parts: PersonParts) {}

  /** A key has one cookie, so this ends any other. */
  async keep(key: string, { secret, sealed }: CookieKey): Promise<void> {
    const { catalog, writer, devices, members, ledger, limits, community } = this.parts;
    await writer.transact((): Step => {
      const person = devices.signedInAs(key);
      if (!ledger.isWaiting(person)) members.requireMember(person);
      if (!catalog.records.within('cookie', community).has(key)) limits.requireSpaceToStore(person);
      const value = { secretHash: hash('sha256', secret), sealed, term: termOf(catalog, community, key) };
      return { changes: [{ ...this.placeOf(key), value }], reliesOn: [devices.placeOf(key), members.placeOf(person)] };
    });
  }

  /** It is the one that was last kept for its key, and has not been ended. */
  isKept({ key, secret }: Cookie): boolean {
    return this.recordOf(key)?.secretHash === hash('sha256', secret);
  }

  find(cookie: Cookie): FoundCookie {
    const { catalog, members, ledger, community } = this.parts;
    const { key, secret } = cookie;
    const kept = this.recordOf(key);
    if (!this.isKept(cookie) || kept?.term !== termOf(catalog, community, key)) throw noCookie();
    const person = personOf(catalog, key);
    const waiting = !members.isMember(person);
    if (waiting && !ledger.isWaiting(person)) throw noCookie();
    return { secret, sealed: kept.sealed, waiting };
  }

  async end(cookie: Cookie): Promise<void> {
    const ending = { ...this.placeOf(cookie.key), value: null };
    await this.parts.writer.transact((): Step => ({ changes: this.isKept(cookie) ? [ending] : [] }));
  }

  private recordOf(key: string) {
    return this.parts.catalog.records.get('cookie', this.parts.community, key);
  }

  private placeOf(id: string) {
    return { table: 'cookie', scope: this.parts.community, id } as const;
  }
}
