import { bytesToHex } from 'nostr-tools/utils';
import type { UsherClient } from '../../protocol/client.ts';
import { hasCode } from '../../protocol/client-error.ts';
import { t } from '../i18n/t.ts';
import { type KeptKey, keptKey } from '../nostr/signers.ts';
import { messageOf, type Problem, ProblemError } from '../problems.ts';
import { bytesOf, random, seal, unseal } from './seal.ts';

const noPasskeys = (): Problem => ({
  title: t('This browser cannot use passkeys here'),
  advice: t(
    'Use a backup file instead, or try another browser. Passkeys also need a site with a name, not an IP address.',
  ),
});
const noPrf = (): Problem => ({
  title: t('That passkey cannot protect your account'),
  advice: t(
    'This browser, or the place where it keeps passkeys, lacks a feature that is needed (PRF). Use a backup file instead, or a passkey on another device.',
  ),
});
const notGiven = (): Problem => ({
  title: t('No passkey was used'),
  advice: t('The request was cancelled, or this device has no passkey for this site. Try again, or use a backup file.'),
});
const unknownPasskey = (): Problem => ({
  title: t('That passkey opens no account here'),
  advice: t('Try another passkey or a backup file, or ask an admin for a sign-in link.'),
});
const tooMany = (): Problem => ({
  title: t('You cannot add another passkey'),
  advice: t('Use a backup file instead.'),
});
const notAMember = (): Problem => ({
  title: t('Only members can add a passkey'),
  advice: t('Use a backup file instead.'),
});

/** The person said no, or the browser wants a press of its own first. Asking again may work. */
export class PasskeyDeclined extends ProblemError {}

const KEY_BYTES = 32;

const utf8 = (text: string) => new TextEncoder().encode(text);

/** The standard says ArrayBuffer. Password managers also give a view of one, or a plain Array. */
function bytesIn(given: BufferSource | number[] | null | undefined): Uint8Array<ArrayBuffer> {
  if (ArrayBuffer.isView(given)) return new Uint8Array(given.buffer, given.byteOffset, given.byteLength);
  return new Uint8Array(given ?? []);
}

// Changing any of the three labels in this file makes every passkey useless.
const extensions = { prf: { eval: { first: utf8('usher passkey') } } };

async function ceremony(start: () => Promise<Credential | null>): Promise<PublicKeyCredential> {
  if (typeof PublicKeyCredential === 'undefined') throw new ProblemError(noPasskeys());
  const credential = await start().catch((error) => {
    const wasDeclined = error instanceof DOMException && error.name === 'NotAllowedError';
    const detail = messageOf(error);
    throw wasDeclined ? new PasskeyDeclined({ ...notGiven(), detail }) : new ProblemError({ ...noPasskeys(), detail });
  });
  if (credential instanceof PublicKeyCredential) return credential;
  throw new PasskeyDeclined(notGiven());
}

/** No server checks the signature, so any challenge will do: the proof is that the secret opens the key. */
function askPasskey(allowCredentials: PublicKeyCredentialDescriptor[]): Promise<PublicKeyCredential> {
  const publicKey = { challenge: random(32), userVerification: 'required', allowCredentials, extensions } as const;
  return ceremony(() => navigator.credentials.get({ publicKey }));
}

/** What the passkey's secret gives: the name that the server keeps the sealed key under, and the key to the seal. */
async function lockOf(credential: PublicKeyCredential): Promise<{ id: string; key: CryptoKey }> {
  const secret = bytesIn(credential.getClientExtensionResults().prf?.results?.first);
  if (secret.length < KEY_BYTES) throw new ProblemError(noPrf());
  const material = await crypto.subtle.importKey('raw', secret, 'HKDF', false, ['deriveBits', 'deriveKey']);
  const hkdf = (label: string) => ({ name: 'HKDF', hash: 'SHA-256', salt: new Uint8Array(), info: utf8(label) });
  const id = await crypto.subtle.deriveBits(hkdf('usher passkey id'), material, 128);
  const aes = { name: 'AES-GCM', length: 256 };
  const key = await crypto.subtle.deriveKey(hkdf('usher passkey seal'), material, aes, false, ['encrypt', 'decrypt']);
  return { id: bytesToHex(new Uint8Array(id)), key };
}

/** A passkey that opens nothing yet: `sealUnder` makes it useful. */
export function makePasskey({ pubkey }: KeptKey, name: string): Promise<PublicKeyCredential> {
  const publicKey: PublicKeyCredentialCreationOptions = {
    rp: { name: location.hostname },
    // With a random end, because a passkey with the same id would take the place of one that works.
    user: { id: new Uint8Array([...bytesOf(pubkey), ...random(8)]), name, displayName: name },
    challenge: random(32),
    pubKeyCredParams: [-8, -7, -257].map((alg) => ({ type: 'public-key', alg })),
    authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
    extensions,
  };
  return ceremony(() => navigator.credentials.create({ publicKey }));
}

/**
 * Leaves the secret key with the server, sealed so that only this passkey opens it, and gives the id that it is under.
 * The secret is asked for as at a sign-in: some passkeys give it only when they are made, and others only afterwards.
 */
export async function sealUnder(api: UsherClient, { secretKey }: KeptKey, made: PublicKeyCredential): Promise<string> {
  const lock = await lockOf(await askPasskey([{ type: 'public-key', id: made.rawId }]));
  const sealed = await seal(lock.key, secretKey);
  try {
    await api.keepPasskey({ id: lock.id, sealed });
    return lock.id;
  } catch (error) {
    if (hasCode(error, 'not_a_member')) throw new ProblemError(notAMember());
    throw hasCode(error, 'limit_reached') ? new ProblemError({ ...tooMany(), detail: error.message }) : error;
  }
}

/** Takes a passkey that opens nothing out of its manager, where the browser can. It would be offered at sign-in. */
export function discardPasskey({ id }: PublicKeyCredential): void {
  PublicKeyCredential.signalUnknownCredential?.({ rpId: location.hostname, credentialId: id }).catch(() => {});
}

export async function openPasskey(api: UsherClient): Promise<KeptKey> {
  const credential = await askPasskey([]);
  const lock = await lockOf(credential);
  const { userHandle } = credential.response as AuthenticatorAssertionResponse;
  const pubkey = bytesToHex(bytesIn(userHandle).slice(0, KEY_BYTES));
  try {
    const { sealed } = await api.findPasskey({ pubkey, id: lock.id });
    return { ...keptKey(await unseal(lock.key, sealed), { hasCopy: true }), onlyPasskey: lock.id };
  } catch (error) {
    throw hasCode(error, 'not_found', 'bad_request')
      ? new ProblemError({ ...unknownPasskey(), detail: error.message })
      : error;
  }
}
