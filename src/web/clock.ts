import { UsherClient } from '../protocol/client.ts';
import { correctClock } from '../protocol/time.ts';
import { config } from './config.ts';

let asked: Promise<unknown> | undefined;

/** Resolves once `nowSeconds` goes by the server's clock. If the server is silent now, its next answer sets it. */
export async function knowClock(): Promise<void> {
  const options = { baseUrl: config.basePath, timeoutMs: 5000, onClock: correctClock };
  asked ??= new UsherClient(config.operatorUrl, undefined, options).probe('live').catch(() => {});
  await asked;
}
