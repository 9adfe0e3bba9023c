// The image's health check: exits with 0 when the server answers /live at the address that its settings give.
import { get } from 'node:http';
import { loadSettings } from '../dist/config/load.js';

const LOOPBACK_FOR = { '0.0.0.0': '127.0.0.1', '::': '::1' };

function fail(reason) {
  console.error(`/live: ${reason}`);
  process.exit(1);
}

const { host = '0.0.0.0', port } = loadSettings().settings.listen;

// Not fetch, which refuses some ports that a server may listen on.
get({ host: LOOPBACK_FOR[host] ?? host, port, path: '/live', timeout: 5000 }, ({ statusCode }) =>
  statusCode === 200 ? process.exit(0) : fail(`status ${statusCode}`),
)
  .on('timeout', () => fail('no answer'))
  .on('error', (error) => fail(error.code));
