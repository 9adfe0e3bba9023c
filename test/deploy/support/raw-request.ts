import { type RequestOptions, request } from 'node:http';
import { text } from 'node:stream/consumers';

/** Sends the path exactly as written, where `fetch` would tidy it first. */
export function rawRequest(options: RequestOptions, body?: string, send = request) {
  return new Promise<{ status?: number; headers: object; text: string }>((resolve, reject) => {
    send({ host: '127.0.0.1', agent: false, ...options }, async (response) => {
      resolve({ status: response.statusCode, headers: response.headers, text: await text(response) });
    })
      .on('error', reject)
      .end(body);
  });
}
