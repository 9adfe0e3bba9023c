import { Redis } from 'ioredis';

/** Sends one command, as an admin would with redis-cli. */
export async function command(url: string, name: string, ...args: (string | number)[]) {
  const client = new Redis(url, { retryStrategy: () => null });
  try {
    return await client.call(name, ...args);
  } finally {
    client.disconnect();
  }
}
