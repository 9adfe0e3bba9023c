import type { FastifyRequest } from 'fastify';
import type { RouteContext } from '../http/context.ts';
import { notAKey } from '../http/input.ts';
import { parsePublicKey } from '../nostr/keys.ts';
import { Failure } from '../protocol/errors.ts';
import { requireState } from '../state/state.ts';
import type { Eraser } from './erasure/eraser.ts';
import type { HostedCommunity } from './hosted-community.ts';

export type CommunityRouteParts = RouteContext & { loaded: { hosted?: HostedCommunity; eraser?: Eraser } };

/** What all the hosted community's routes begin with. Each part throws Failure or StateUnavailable. */
export function doorway({ settings, state, loaded }: CommunityRouteParts) {
  function hosted(): HostedCommunity {
    if (loaded.hosted) return loaded.hosted;
    throw new Failure('not_found', 'This operator hosts no community. Its admin can set COMMUNITY_SECRET_KEY.');
  }

  function ready(): HostedCommunity {
    const community = hosted();
    requireState(state);
    return community;
  }

  /** `key` has signed, and `by` is its person. */
  function enter({ signer: { pubkey: key } }: FastifyRequest) {
    const community = ready();
    return { ...community, key, by: community.devices.signedInAs(key) };
  }

  function readKey(text: string): string {
    const key = parsePublicKey(text);
    if (!key) throw notAKey('What names a member');
    // A secret key in hex looks just like a public one, and the lists are published.
    if (settings.communitySecretKey && Buffer.from(key, 'hex').equals(settings.communitySecretKey)) {
      throw new Failure('bad_request', "That is the community's secret key. Give the person's npub.");
    }
    return key;
  }

  /** Any of a person's keys names them. */
  const readPerson = (text: string) => hosted().members.personOf(readKey(text));

  return { hosted, ready, enter, readKey, readPerson, access: { requires: hosted } };
}
