import { nip44 } from 'nostr-tools';
import { SimplePool, useWebSocketImplementation } from 'nostr-tools/pool';
import WebSocket from 'ws';
import { type Key, newKey } from '../support/keys.ts';

useWebSocketImplementation(WebSocket);

const KIND = 24133;
const SECRET = 'single-use-secret';

/** A NIP-46 signer on a relay. As in real ones, the key that it talks with is not the user's. */
export async function startBunker(relayUrl: string, user: Key) {
  const key = newKey();
  const pool = new SimplePool();
  const clients = new Set<string>();
  const conversation = (client: string) => nip44.getConversationKey(key.secret, client);

  async function send(client: string, message: object) {
    const content = nip44.encrypt(JSON.stringify(message), conversation(client));
    await Promise.all(pool.publish([relayUrl], key.sign({ kind: KIND, tags: [['p', client]], content })));
  }

  function answer(client: string, method: string, params: string[]) {
    if (method === 'connect' && params[1] === SECRET) clients.add(client);
    if (!clients.has(client)) return { error: 'unknown client' };
    if (method === 'get_public_key') return { result: user.pubkey };
    if (method === 'sign_event') return { result: JSON.stringify(user.sign(JSON.parse(params[0] ?? ''))) };
    return { result: method === 'connect' ? 'ack' : 'null' };
  }

  let approval: { url: string; given: Promise<void> } | undefined;
  let stopped = false;

  const bunker = {
    link: `bunker://${key.pubkey}?${new URLSearchParams({ relay: relayUrl, secret: SECRET })}`,
    /** Requests wait for its owner at that URL, until the returned function is called. */
    askForApproval(url: string) {
      let give: () => void;
      approval = { url, given: new Promise((resolve) => (give = resolve)) };
      return () => {
        approval = undefined;
        give();
      };
    },
    /** What scanning a nostrconnect:// code does. */
    async scan(link: string) {
      const { host: client, searchParams } = new URL(link);
      clients.add(client);
      await send(client, { id: 'scan', result: searchParams.get('secret') });
    },
    stop() {
      stopped = true;
      pool.destroy();
    },
  };

  async function serve({ pubkey: client, content }: { pubkey: string; content: string }) {
    const { id, method, params } = JSON.parse(nip44.decrypt(content, conversation(client)));
    if (approval) await Promise.all([send(client, { id, result: 'auth_url', error: approval.url }), approval.given]);
    await send(client, { id, ...answer(client, method, params) });
  }

  await new Promise<void>((oneose) =>
    pool.subscribe(
      [relayUrl],
      { kinds: [KIND], '#p': [key.pubkey] },
      {
        oneose,
        onevent: (event) =>
          serve(event).catch((error) => {
            // A request can still be in hand when the test stops the signer.
            if (!stopped) throw error;
          }),
      },
    ),
  );
  return bunker;
}
