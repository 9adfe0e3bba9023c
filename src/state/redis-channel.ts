import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { createClient } from './redis-layout.ts';

/** Tells the other replicas of something that is not stored. While Redis is down it is lost; the state reports that. */
export class RedisChannel {
  private readonly client: Redis;
  private readonly channel: string;
  private readonly sender = randomUUID();

  constructor(url: string, name: string, onMessage: (message: unknown) => void) {
    this.client = createClient(url);
    // Channels are not divided by database, as keys are.
    this.channel = `usher:${name}:${this.client.options.db ?? 0}`;
    this.client.on('error', () => {});
    this.client.on('message', (_channel: string, json: string) => {
      const [sender, message] = parse(json);
      if (sender !== this.sender) onMessage(message);
    });
  }

  /** Resolves once it listens, or has failed to for the first time. */
  async start(): Promise<void> {
    const { client, channel } = this;
    let subscribed: Promise<unknown> | undefined;
    client.on('ready', () => {
      subscribed = client.subscribe(channel).catch(() => setTimeout(() => this.reconnect(), 1000).unref());
    });
    await client.connect().catch(() => {});
    await subscribed;
  }

  send(message: unknown): void {
    this.client.publish(this.channel, JSON.stringify([this.sender, message])).catch(() => this.reconnect());
  }

  close(): void {
    this.client.disconnect();
  }

  /** A connection that has gone silent would otherwise be kept for ever. */
  private reconnect(): void {
    if (this.client.status === 'ready') this.client.disconnect(true);
  }
}

function parse(json: string): unknown[] {
  try {
    return [...JSON.parse(json)];
  } catch {
    return [];
  }
}
