import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { componentPath } from './components/find.mjs';
import { freePort } from './ports.ts';
import type { Env } from './process.ts';
import { Service } from './service.ts';
import { tempDir } from './temp.ts';

export class Caddy extends Service {
  readonly url = `http://127.0.0.1:${this.port}`;
  readonly wsUrl = `ws://127.0.0.1:${this.port}`;
}

/** Adds, to the global block, what keeps Caddy on loopback and away from certificate authorities. */
function keptLocal(caddyfile: string) {
  const options = ['admin off', 'auto_https off', 'default_bind 127.0.0.1'];
  const added = options.filter((option) => !caddyfile.includes(option)).join('\n');
  const globalBlockStart = /^[ \t]*\{[ \t]*\n/m;
  return globalBlockStart.test(caddyfile)
    ? caddyfile.replace(globalBlockStart, (start) => `${start}${added}\n`)
    : `{\n${added}\n}\n${caddyfile}`;
}

/** Caddy with this Caddyfile text, once it listens on `port`. */
export function startCaddy({ caddyfile, port, env }: { caddyfile: string; port: number; env?: Env }) {
  const home = tempDir('caddy');
  writeFileSync(join(home, 'Caddyfile'), keptLocal(caddyfile));
  return new Caddy('caddy', port, () => ({
    command: componentPath('caddy'),
    args: ['run', '--config', 'Caddyfile', '--adapter', 'caddyfile'],
    env: { HOME: home, ...env },
    cwd: home,
  })).start();
}

/** Caddy in front of LiveKit, asking the operator's gate before each /rtc request. Clients dial its `wsUrl`. */
export async function startGate(ports: { operatorPort: number; livekitPort: number }) {
  const port = await freePort();
  const caddyfile = `
    http://127.0.0.1:${port} {
      @signalling path /rtc /rtc/*
      handle @signalling {
        forward_auth 127.0.0.1:${ports.operatorPort} {
          uri /gate
          header_up -Upgrade
          header_up -Connection
        }
        reverse_proxy 127.0.0.1:${ports.livekitPort}
      }
      respond 404
    }`;
  return startCaddy({ caddyfile, port });
}
