import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { sleep } from '../../support/wait.ts';

/** The network between one operator and Redis: a TCP relay that can lose or delay what it carries. */
export class Link {
  /** Every byte is lost, and no connection is closed. */
  isCut = false;
  /** Holds back what Redis sends on connections that have subscribed to a channel. */
  newsDelayMs = 0;
  /** Sees what the operator sends, just before Redis does. */
  onSend: ((data: Buffer) => void) | undefined;
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (client) => this.carry(client));

  constructor(public targetPort: number) {}

  get url() {
    return `redis://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  async start() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return this;
  }

  stop() {
    for (const socket of this.sockets) socket.destroy();
    this.server.close();
  }

  private carry(client: Socket) {
    const redis = connect({ port: this.targetPort, host: '127.0.0.1', noDelay: true });
    let hasSubscribed = false;
    // A stream with a gap in it is of no more use, so a connection that has lost bytes stays silent.
    let hasGap = false;
    // Bytes keep their order, even when the delay ends while some are held back.
    let delivered: Promise<unknown> = Promise.resolve();
    const passes = () => {
      hasGap ||= this.isCut;
      return !hasGap;
    };
    client.on('data', (data) => {
      hasSubscribed ||= data.includes('subscribe');
      this.onSend?.(data);
      if (passes()) redis.write(data);
    });
    redis.on('data', (data) => {
      if (!passes()) return;
      const due = hasSubscribed && this.newsDelayMs ? sleep(this.newsDelayMs) : undefined;
      delivered = Promise.all([delivered, due]).then(() => client.write(data));
    });
    for (const [socket, other] of [
      [client, redis],
      [redis, client],
    ]) {
      this.sockets.add(socket);
      socket.on('error', () => {});
      socket.on('close', () => {
        this.sockets.delete(socket);
        other.destroy();
      });
    }
  }
}

export const startLink = (redisPort: number) => new Link(redisPort).start();
