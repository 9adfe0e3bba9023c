import { nowSeconds } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import type { RelaySet } from './relay-set.ts';
import type { Holdings } from './running-operator.ts';
import { RESTORE_ADVICE } from './stored-events.ts';
import { CommandError, printNote } from './terminal.ts';

/** strfry refuses what is over three years old. */
const LONG_AGO_SECONDS = 1000 * 86_400;

export interface OverwriteOptions {
  force?: boolean;
  overwrite?: boolean;
}

const nounFor = (addresses: string[]) =>
  addresses.every((address) => address.startsWith(`${Kind.community}:`)) ? 'definition' : 'member list';

/**
 * Stops a change while the operator or an unread relay may hold a newer version at one of these addresses.
 * `--force` needs one of the `edited` to start from.
 */
export function requireNewest(
  relays: RelaySet,
  holdings: Holdings | undefined,
  addresses: string[],
  { force, overwrite }: OverwriteOptions,
  edited = addresses,
): void {
  const dateRead = (address: string) => relays.events.version(address)?.createdAt ?? -1;
  const unread = addresses.filter((address) => (holdings?.get(address) ?? -1) > dateRead(address));
  if (unread.length > 0 && !overwrite) {
    throw new CommandError(
      `Nothing was changed: the operator has a ${nounFor(unread)} that the relays do not show, which would be replaced.`,
      RESTORE_ADVICE,
      'Or add a relay that has it with --relay. --overwrite gives it up for good.',
    );
  }

  const canBeForced = edited.some((address) => relays.event(address));
  if (relays.unread.length === 0 || (force && canBeForced)) return;
  // The operator reads the relays that a definition names too, so it has whatever one of them had before it died.
  const areOnlyNamed = relays.unread.every((url) => !relays.urls.includes(url));
  const move = `If it is gone for good: usher community move --to ${relays.reachable.join(',')}`;
  if (areOnlyNamed && addresses.every((address) => holdings?.has(address))) {
    printNote(`The operator has seen nothing newer on the relay that cannot be read. ${move}`);
    return;
  }
  throw new CommandError(
    `Nothing was changed: a relay that cannot be read may hold a newer ${nounFor(addresses)}, which would be overwritten.`,
    ...(canBeForced
      ? [
          'Try again later, or add --force to go on from the newest version that the other relays have.',
          `${move} --force`,
        ]
      : ['Try again later, or choose the relays with --relay.']),
  );
}

/** While the operator cannot say whether it has such a list, the new one is dated so as to lose to any that it has. */
export function dateForNewList(holdings: Holdings | undefined): number {
  return nowSeconds() - (holdings ? 0 : LONG_AGO_SECONDS);
}
