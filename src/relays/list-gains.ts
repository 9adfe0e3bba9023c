import { listedKeys } from '../access/parsed.ts';
import { Kind } from '../nostr/kinds.ts';
import type { Version } from '../nostr/latest-events.ts';

function onlyRemoves({ event: next }: Version, previous: Version | undefined): boolean {
  if (!next || !previous?.event) return false;
  const [keys, before] = [listedKeys(next), listedKeys(previous.event)];
  if (keys.size >= before.size) return false;
  for (const key of keys) if (!before.has(key)) return false;
  return true;
}

/** Which version of each list may last have made someone a member. */
export class ListGains {
  private readonly ids = new Map<string, string>();

  onVersion(address: string, version: Version | undefined, previous: Version | undefined): void {
    if (!address.startsWith(`${Kind.list}:`)) return;
    if (!version) this.ids.delete(address);
    else if (!onlyRemoves(version, previous)) this.ids.set(address, version.id);
  }

  lastAt(address: string): string | undefined {
    return this.ids.get(address);
  }
}
