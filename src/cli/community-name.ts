import { npubEncode } from 'nostr-tools/nip19';
import { formatAddress } from '../nostr/address.ts';
import { Kind } from '../nostr/kinds.ts';
import { jsonObject } from '../protocol/json.ts';
import type { Signer } from './client-settings.ts';
import { ask, canAsk } from './input.ts';
import type { RelaySet } from './relay-set.ts';
import { CommandError, printNote } from './terminal.ts';

export const profileAddress = (pubkey: string) => formatAddress({ kind: Kind.profile, pubkey, d: '' });

/**
 * A community's name is that of its key's profile, which may be a person's. Any question or refusal comes now, before
 * anything is published. The function returned publishes the name.
 */
export async function prepareName(relays: RelaySet, signer: Signer, name: string, isNewKey: boolean) {
  const held = relays.event(profileAddress(signer.pubkey));
  const fields = held?.content ? jsonObject(held.content) : {};
  if (!fields) throw new CommandError('Nothing was changed: the profile is not JSON, and --name would overwrite it.');
  if (fields.name === name) return undefined;
  const npub = npubEncode(signer.pubkey);
  const former = [fields.name, fields.display_name].find((text) => typeof text === 'string' && text !== '');
  if (former && canAsk()) {
    const message = `This key is called "${former}". Rename it to "${name}" in every Nostr client? (yes or no)`;
    if (!(await ask({ message, parse: (answer) => /^y/i.test(answer) }))) {
      throw new CommandError('Nothing was changed. Leave --name out, or give the community its own key: --new-key.');
    }
  }
  return async () => {
    await relays.publish(
      { kind: Kind.profile, tags: held?.tags ?? [], content: JSON.stringify({ ...fields, name }) },
      signer,
    );
    if (former) {
      printNote(
        `Renamed ${npub} from "${former}" to "${name}", in every Nostr client.`,
        'If that is your personal key, run this again with the old name, and give the community its own: --new-key.',
      );
    } else if (!isNewKey) {
      printNote(`"${name}" is the name of ${npub} in every Nostr client, over any profile that other relays have.`);
    }
  };
}
