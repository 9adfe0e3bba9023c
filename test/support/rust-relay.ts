import { fileURLToPath } from 'node:url';
import type { Event } from 'nostr-tools';
import { componentPath } from './components/find.mjs';
import { freePort } from './ports.ts';
import { publish } from './publish.ts';
import { Service } from './service.ts';
import { tempDir } from './temp.ts';

const SCRIPT = fileURLToPath(new URL('rust-relay.py', import.meta.url));

export class RustRelay extends Service {
  readonly url = `ws://127.0.0.1:${this.port}`;

  publish(...events: Event[]) {
    return publish(this.url, ...events);
  }
}

/** rust-nostr's relay. Its events survive a restart. It refuses events over 64 KiB. */
export async function startRustRelay(options: { maxResults?: number; authToRead?: boolean } = {}) {
  const port = await freePort();
  const args = [SCRIPT, String(port), tempDir('relay'), JSON.stringify(options)];
  return new RustRelay('rust-nostr relay', port, () => ({ command: componentPath('rust-relay'), args })).start();
}
