import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { componentPath } from '../../support/components/find.mjs';
import { Service } from '../../support/service.ts';
import { tempDir } from '../../support/temp.ts';

/** nginx with both of its logs on, so that the shipped lines have to turn them off. */
export function startNginx(port: number, included: string) {
  const home = tempDir('nginx');
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  const config = `
    daemon off;
    master_process off;
    pid nginx.pid;
    error_log stderr info;
    events {}
    http {
      ${scratch.join(' ')}
      access_log access.log;
      server { listen 127.0.0.1:${port}; include ${included}; }
    }`;
  writeFileSync(join(home, 'nginx.conf'), config);
  const script = 'touch access.log; tail -f access.log & exec "$0" -e stderr -p . -c nginx.conf';
  return new Service('nginx', port, () => ({
    command: 'sh',
    args: ['-c', script, componentPath('nginx')],
    cwd: home,
  })).start();
}
