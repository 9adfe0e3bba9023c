import { componentPath } from './components/find.mjs';
import { freePort } from './ports.ts';
import { Service } from './service.ts';
import { tempDir } from './temp.ts';

export class Redis extends Service {
  readonly address = `127.0.0.1:${this.port}`;
  readonly url = `redis://${this.address}`;

  protected override isUp() {
    return this.child.output.includes('Ready to accept connections');
  }
}

/** Redis, which forgets everything when it stops unless `persist` is set. */
export async function startRedis({ persist = false } = {}) {
  const port = await freePort();
  const settings = { port, bind: '127.0.0.1', dir: tempDir('redis'), save: '', appendonly: persist ? 'yes' : 'no' };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  return new Redis('redis', port, () => ({ command: componentPath('redis-server'), args })).start();
}
