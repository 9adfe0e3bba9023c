import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { S3Settings } from '../../src/config/settings.ts';
import { BucketFiles } from '../../src/recording/files/bucket.ts';
import { bodyOf, type S3Request, S3Requests } from '../../src/recording/files/s3-requests.ts';
import { componentPath } from './components/find.mjs';
import { freePort } from './ports.ts';
import { Service } from './service.ts';
import { tempDir } from './temp.ts';

const OWNER = 'owner';

/** One bucket, as its owner sees it. */
export class VersionedBucket {
  constructor(readonly settings: S3Settings) {}

  async ask(method: S3Request['method'], query: Record<string, string>, text?: string) {
    const body = text === undefined ? undefined : Buffer.from(text);
    return bodyOf(await new S3Requests(this.settings).send({ method, url: this.settings.url, query, body }));
  }

  setVersioning(status: 'Enabled' | 'Suspended') {
    return this.ask(
      'PUT',
      { versioning: '' },
      `<VersioningConfiguration><Status>${status}</Status></VersioningConfiguration>`,
    );
  }

  /** With no action, everything is allowed again. */
  deny(action?: string) {
    if (!action) return this.ask('DELETE', { policy: '' });
    const Resource = `arn:aws:s3:::${new URL(this.settings.url).pathname.slice(1)}/*`;
    const Statement = [{ Effect: 'Deny', Principal: '*', Action: action, Resource }];
    return this.ask('PUT', { policy: '' }, JSON.stringify({ Version: '2012-10-17', Statement }));
  }

  /** The key of each version and of each delete marker. */
  async versions() {
    const listing = await this.ask('GET', { versions: '' });
    const keysOf = (kind: 'Version' | 'DeleteMarker') => (listing[kind] ?? []).map(({ Key }) => Key);
    return { data: keysOf('Version').sort(), markers: keysOf('DeleteMarker').sort() };
  }
}

/** SeaweedFS, an S3 server that can keep versions. */
export class VersionedS3 extends Service {
  readonly #secretKey: string;

  constructor(
    port: number,
    private readonly otherPorts: Map<string, number>,
  ) {
    const data = tempDir('seaweedfs');
    const secretKey = randomBytes(20).toString('hex');
    const identities = [{ name: OWNER, credentials: [{ accessKey: OWNER, secretKey }], actions: ['Admin'] }];
    writeFileSync(join(data, 's3.json'), JSON.stringify({ identities }));
    const args = [
      ...['server', '-s3', '-ip=127.0.0.1', '-ip.bind=127.0.0.1', '-master.telemetry=false', `-dir=${data}`],
      ...[
        `-s3.port=${port}`,
        '-s3.port.iceberg=0',
        `-s3.config=${join(data, 's3.json')}`,
        ...[...otherPorts].map(([flag, value]) => `-${flag}=${value}`),
      ],
      ...['-master.volumeSizeLimitMB=64', '-volume.max=200', '-volume.minFreeSpace=0'],
      ...[`-s3.localSocket=${join(data, 's3.sock')}`, `-filer.localSocket=${join(data, 'filer.sock')}`],
    ];
    super('SeaweedFS', port, () => ({ command: componentPath('seaweedfs'), args, cwd: data }));
    this.#secretKey = secretKey;
  }

  async newBucket(versioning?: 'Enabled') {
    const url = `http://127.0.0.1:${this.port}/b${randomBytes(6).toString('hex')}`;
    const bucket = new VersionedBucket({ url, accessKey: OWNER, secretKey: this.#secretKey, region: undefined });
    await bucket.ask('PUT', {}, '');
    if (versioning) await bucket.setVersioning(versioning);
    return bucket;
  }

  /** Its own stop takes 15 s, and it has no flag for where these sockets go. */
  override async kill() {
    const exit = await super.kill();
    for (const [flag, port] of this.otherPorts) {
      rmSync(`/tmp/seaweedfs-${flag.replace('.port.', '-')}-${port}.sock`, { force: true });
    }
    return exit;
  }
}

export async function startVersionedS3() {
  const flags = ['master', 'volume', 'filer'].flatMap((part) => [`${part}.port`, `${part}.port.grpc`]);
  const ports = new Map<string, number>();
  for (const flag of [...flags, 's3.port.grpc']) ports.set(flag, await freePort());
  const server = await new VersionedS3(await freePort(), ports).start();
  // It listens before it can store, and the first write waits for that.
  await new BucketFiles((await server.newBucket()).settings).put('first', Buffer.from('first'));
  return server;
}
