import { randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { S3Settings } from '../../src/config/settings.ts';
import { componentPath } from './components/find.mjs';
import { freePort } from './ports.ts';
import { Service } from './service.ts';
import { tempDir } from './temp.ts';

const BUCKET = 'recordings';

/** nanio, an S3 server that checks signatures, with one bucket. Its objects survive a restart. */
export class S3Server extends Service {
  readonly settings: S3Settings;
  /** The operator's settings for this bucket. */
  readonly env: Record<string, string>;
  /** Where the bucket's objects lie as plain files, beside the server's own `.nanio*` folders. */
  readonly folder: string;

  constructor(port: number) {
    const data = tempDir('s3');
    const [accessKey, secretKey] = ['usher-test', randomBytes(20).toString('base64')];
    const args = ['-m', 'nanio', 'serve', '--host', '127.0.0.1', '--port', String(port), '--data-dir', data];
    const env = { NANIO_ACCESS_KEY: accessKey, NANIO_SECRET_KEY: secretKey };
    super('S3', port, () => ({ command: componentPath('s3'), args: [...args, '--no-access-log'], env }));
    const url = `http://127.0.0.1:${port}/${BUCKET}`;
    this.settings = { url, accessKey, secretKey, region: undefined };
    this.env = envOf(this.settings);
    this.folder = join(data, BUCKET);
    mkdirSync(this.folder);
  }
}

export const envOf = ({ url, accessKey, secretKey }: S3Settings) => ({
  RECORDINGS_S3_URL: url,
  RECORDINGS_S3_ACCESS_KEY: accessKey,
  RECORDINGS_S3_SECRET_KEY: secretKey,
});

export async function startS3() {
  return new S3Server(await freePort()).start();
}
