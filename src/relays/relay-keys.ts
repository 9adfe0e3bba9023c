import { getPublicKey } from 'nostr-tools/pure';
import type { Settings } from '../config/settings.ts';
import { fetchRelayKey } from '../nostr/nip11.ts';
import type { SessionOptions } from '../nostr/relay-session.ts';

/** Each group relay's public key, from its NIP-11 document, and which of our secret keys is its own. */
export class RelayKeys {
  private readonly publicKeys = new Map<string, string>();
  private readonly secrets: { secret: Uint8Array; pubkey: string }[];

  constructor(private readonly settings: Pick<Settings, 'nip29Relays' | 'nip29RelayKeys' | 'operatorSecretKey'>) {
    this.secrets = settings.nip29RelayKeys.map((secret) => ({ secret, pubkey: getPublicKey(secret) }));
  }

  /** Throws a RelayError. */
  async refresh(relayUrl: string): Promise<void> {
    this.publicKeys.set(relayUrl, await fetchRelayKey(relayUrl));
  }

  publicKey(relayUrl: string): string | undefined {
    return this.publicKeys.get(relayUrl);
  }

  /**
   * Any relay can claim another's key in its document. So a key goes to the relay in the same place in the
   * settings, and to a different one only once that relay is known not to claim it.
   */
  secretKey(relayUrl: string): Uint8Array | undefined {
    const claimed = this.publicKeys.get(relayUrl);
    const match = this.secrets.find(({ pubkey }, index) => {
      const firstInLine = this.settings.nip29Relays[index] ?? relayUrl;
      return (
        pubkey === claimed && (firstInLine === relayUrl || (this.publicKeys.get(firstInLine) ?? pubkey) !== pubkey)
      );
    });
    return match?.secret;
  }

  /** The keys that answer this relay's NIP-42 challenge. */
  async authKeys(relayUrl: string): Promise<Pick<SessionOptions, 'secretKey' | 'relayKey'>> {
    const claimed = this.publicKeys.get(relayUrl);
    if (!this.secretKey(relayUrl) && this.secrets.some(({ pubkey }) => pubkey === claimed)) {
      const unread = this.settings.nip29Relays.filter((url) => !this.publicKeys.has(url));
      await Promise.allSettled(unread.map((url) => this.refresh(url)));
    }
    return { secretKey: this.settings.operatorSecretKey, relayKey: this.secretKey(relayUrl) };
  }
}
