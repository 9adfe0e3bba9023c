import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';

const PIECE_CHARACTERS = 1 << 16;

/** Gives the last piece as its result. */
async function* piecesOf(field: string, items: AsyncIterable<unknown>): AsyncGenerator<string, string> {
  let [piece, comma] = [`{"${field}":[`, ''];
  for await (const item of items) {
    [piece, comma] = [piece + comma + JSON.stringify(item), ','];
    if (piece.length < PIECE_CHARACTERS) continue;
    yield piece;
    piece = '';
  }
  return `${piece}]}`;
}

/**
 * The body `{[field]: [...items]}`, read as fast as the caller takes it. A fault within the first piece is answered as
 * any other. A later one ends the connection, so that part of a list never passes for the whole.
 */
export async function longList(reply: FastifyReply, field: string, items: AsyncIterable<unknown>) {
  const pieces = piecesOf(field, items);
  const { value: first, done } = await pieces.next();
  async function* all() {
    yield first;
    yield yield* pieces;
  }
  reply.type('application/json; charset=utf-8');
  return done ? first : Readable.from(all(), { objectMode: false });
}
