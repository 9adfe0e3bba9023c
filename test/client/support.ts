import { UsherClient, type UsherError } from '../../src/protocol/index.ts';
import type { Key } from '../support/keys.ts';

export const signerOf = (key: Key) => ({ signEvent: async (template) => key.sign(template) });

export const clientOf = (url: string, key: Key, options?) => new UsherClient(url, signerOf(key), options);

/** The error that a request ends in. */
export function failureOf(request: Promise<unknown>): Promise<UsherError> {
  return request.then(
    () => Promise.reject(new Error('The request succeeded')),
    (error) => error,
  );
}
