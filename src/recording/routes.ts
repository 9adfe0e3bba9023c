import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { described, type RouteContext, unlisted } from '../http/context.ts';
import { Downloads } from '../http/downloads.ts';
import { readRoom } from '../http/input.ts';
import { Failure } from '../protocol/errors.ts';
import { Done, RecordingList, RecordingsQuery } from '../protocol/schemas.ts';
import { pour } from './files/chunks.ts';
import { rangeIn } from './files/files.ts';
import type { LazyLibrary } from './files/lazy-library.ts';
import type { Playback } from './files/library.ts';

const RECHECK_MS = 1000;

async function sendFile({ method, headers }: FastifyRequest, reply: FastifyReply, file: Playback): Promise<void> {
  const { size } = file;
  // A kept file never changes.
  const etag = `"${size}"`;
  const range = (headers['if-range'] ?? etag) === etag ? rangeIn(headers.range, size) : undefined;
  if (range === 'unsatisfiable') return void reply.code(416).header('content-range', `bytes */${size}`).send();
  const { start, end } = range ?? { start: 0, end: size };
  const hangUp = new AbortController();
  reply.raw.once('close', () => hangUp.abort());
  const chunks = method === 'HEAD' || size === 0 ? undefined : await file.read({ start, end }, hangUp.signal);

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
  const isSent = await pour(chunks, response).catch(() => false);
  clearInterval(recheck);
  if (!isSent) response.destroy();
}

type RouteParts = RouteContext & { library: LazyLibrary; isMember(pubkey: string): boolean };

export function recordingRoutes(app: FastifyInstance, { library, isMember, auth }: RouteParts): void {
  const list = described({
    summary: 'List the recordings that the caller may play, of one room or of all',
    querystring: RecordingsQuery,
    answer: RecordingList,
  });
  app.get<{ Querystring: { room?: unknown } }>(
    '/recordings',
    list,
    async ({ query, signer }): Promise<Static<typeof RecordingList>> => {
      const { room = '' } = query;
      if (typeof room !== 'string') throw new Failure('bad_request', 'Name one "room", or none.');
      return { recordings: await (await library.open()).list(signer.pubkey, room ? readRoom(room) : undefined) };
    },
  );

  const remove = described({ summary: 'Delete a recording and its transcript', answer: Done });
  app.delete<{ Params: { id: string } }>('/recordings/:id', remove, async (request) => {
    await (await library.open()).remove(request.signer.pubkey, request.params.id, library.onDeleted);
    return {};
  });

  // A player asks again for the rest, so a restart need not wait for it.
  const downloads = new Downloads(isMember);
  app.addHook('preClose', async () => downloads.endAll());

  app.route<{ Params: { file: string }; Querystring: { signed?: unknown; download?: unknown } }>({
    method: ['GET', 'HEAD'],
    url: '/recordings/:file',
    ...unlisted('link'),
    async handler(request, reply) {
      const { signed, download } = request.query;
      const opened = await library.open();
      await auth.limitAddress(request, 'other', opened.pubkeyOf(request.params.file, signed));
      const kind = download === undefined ? 'inline' : 'attachment';
      const file = await opened.play(request.params.file, signed, kind);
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
      if (file.elsewhere && request.method === 'GET') return reply.redirect(file.elsewhere);
      await downloads.run(reply.raw, { viewer: file.viewer, address: auth.addresses.of(request.raw) }, async () => {
        // It may have waited long behind another answer.
        if (file.isStillAllowed()) await sendFile(request, reply, file);
        else reply.raw.destroy();
      });
      // Whoever has hung up is sent nothing.
      return reply.hijack();
    },
  });
}
