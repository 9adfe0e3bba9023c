import type { ServerResponse } from 'node:http';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { Failure } from '../../protocol/errors.ts';
import { Done, RecordingList, RecordingsQuery } from '../../protocol/schemas.ts';
import { pour } from '../../recording/files/chunks.ts';
import type { LazyLibrary } from '../../recording/files/lazy-library.ts';
import type { Playback } from '../../recording/files/library.ts';
import { rangeIn } from '../byte-range.ts';
import { described, type RouteContext, UNLISTED } from '../context.ts';
import { readRoom } from '../input.ts';

const RECHECK_MS = 1000;
/** A player that has paused for this long asks for the rest when it goes on. */
const STALL_MS = 300_000;

async function sendFile(
  { method, headers }: FastifyRequest,
  reply: FastifyReply,
  file: Playback,
  sending: Set<ServerResponse>,
) {
  const { size } = file;
  // A kept file never changes.
  const etag = `"${size}"`;
  const range = (headers['if-range'] ?? etag) === etag ? rangeIn(headers.range, size) : undefined;
  if (range === 'unsatisfiable') return reply.code(416).header('content-range', `bytes */${size}`).send();
  const { start, end } = range ?? { start: 0, end: size };
  const chunks = method === 'HEAD' || size === 0 ? undefined : await file.read({ start, end });

  const response = reply.hijack().raw;
  for (const [name, value] of Object.entries(reply.getHeaders())) response.setHeader(name, value ?? '');
  response.writeHead(range ? 206 : 200, {
    etag,
    'accept-ranges': 'bytes',
    'content-type': file.type,
    'content-length': end - start,
    'content-disposition': file.disposition,
    ...(range && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
  });
  if (!chunks) return void response.end();

  // A player takes a whole film in one answer, as slowly as it is watched.
  const recheck = setInterval(() => file.isStillAllowed() || response.destroy(), RECHECK_MS);
  response.setTimeout(STALL_MS, () => response.destroy());
  sending.add(response);
  const isSent = await pour(chunks, response).catch(() => false);
  sending.delete(response);
  clearInterval(recheck);
  if (!isSent) response.destroy();
}

export function recordingRoutes(
  app: FastifyInstance,
  { operator: { library }, auth }: { operator: { library: LazyLibrary }; auth: RouteContext['auth'] },
): void {
  app.get<{ Querystring: { room?: unknown } }>(
    '/recordings',
    described({
      summary: 'List the recordings that the caller may play, of one room or of all',
      querystring: RecordingsQuery,
      answer: RecordingList,
    }),
    async (request, reply): Promise<Static<typeof RecordingList>> => {
      const { pubkey } = await auth.identify(request, { budget: 'other' });
      const { room = '' } = request.query;
      if (typeof room !== 'string') throw new Failure('bad_request', 'Name one "room", or none.');
      reply.header('cache-control', 'no-store');
      return { recordings: await (await library.open()).list(pubkey, room ? readRoom(room) : undefined) };
    },
  );

  app.delete<{ Params: { id: string } }>(
    '/recordings/:id',
    described({ summary: 'Delete a recording and its transcript', answer: Done }),
    async (request) => {
      const { pubkey } = await auth.identify(request, { budget: 'other' });
      await (await library.open()).remove(pubkey, request.params.id);
      return {};
    },
  );

  // A player asks again for the rest, so a restart need not wait for it.
  const sending = new Set<ServerResponse>();
  app.addHook('preClose', async () => {
    for (const response of sending) response.destroy();
  });

  app.route<{ Params: { file: string }; Querystring: { signed?: unknown; download?: unknown } }>({
    method: ['GET', 'HEAD'],
    url: '/recordings/:file',
    ...UNLISTED,
    async handler(request, reply) {
      await auth.limitAddress(request, 'other');
      const { signed, download } = request.query;
      const kind = download === undefined ? 'inline' : 'attachment';
      const file = await (await library.open()).play(request.params.file, signed, kind);
      reply.headers({
        'access-control-expose-headers': 'Accept-Ranges, Content-Disposition, Content-Range',
        'cache-control': 'private, no-store',
        'referrer-policy': 'no-referrer',
        'x-content-type-options': 'nosniff',
        'x-robots-tag': 'noindex',
        // Or nginx would copy the file to its disk, as fast as it can be read.
        'x-accel-buffering': 'no',
      });
      // The bucket's signature is good for GET alone.
      return file.elsewhere && request.method === 'GET'
        ? reply.redirect(file.elsewhere)
        : sendFile(request, reply, file, sending);
    },
  });
}
