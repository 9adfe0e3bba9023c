import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { noteArrival } from '../async/arrivals.ts';

/** Each may hold 16 KiB of headers and as much of a body. */
const MAX_UNHURRIED = 2000;
/** No browser or proxy pipelines. */
const MAX_PIPELINED = 1000;

type Connection = Socket & { _httpMessage?: ServerResponse | null };

/** The answer that the operator is working on, or a download. Those have limits of their own. */
function answerUnderWay({ _httpMessage: answer }: Connection): ServerResponse | undefined {
  if (!answer?.req.complete || answer.writableEnded) return undefined;
  return !answer.headersSent || answer.req.url?.startsWith('/recordings/') ? answer : undefined;
}

/**
 * Bounds the connections that wait for their client: idle, or slow to send or to read. Nobody knows whose they are, so
 * a new one is never refused, and the one that has waited longest is closed.
 */
export function limitConnections(server: Server, maxUnhurried = MAX_UNHURRIED, maxPipelined = MAX_PIPELINED): void {
  /** The longest wait first. */
  const unhurried = new Set<Connection>();
  const pipelinedOn = new WeakMap<Socket, number>();
  let pipelined = 0;

  function startWait(socket: Socket): void {
    unhurried.delete(socket);
    if (!socket.destroyed) unhurried.add(socket);
    if (unhurried.size <= maxUnhurried) return;
    for (const oldest of unhurried) {
      unhurried.delete(oldest);
      const answer = answerUnderWay(oldest);
      if (answer) answer.once('close', () => startWait(oldest));
      else oldest.destroy();
      return;
    }
  }

  function countPipelined(socket: Socket, change: number): void {
    pipelined += change;
    pipelinedOn.set(socket, (pipelinedOn.get(socket) ?? 0) + change);
  }

  server.on('connection', (socket: Socket) => {
    noteArrival();
    socket.once('close', () => {
      unhurried.delete(socket);
      countPipelined(socket, -(pipelinedOn.get(socket) ?? 0));
    });
    startWait(socket);
  });
  server.on('request', ({ socket }: IncomingMessage, answer: ServerResponse) => {
    if (answer.socket) return startWait(socket);
    if (pipelined >= maxPipelined || socket.destroyed) return void socket.destroy();
    countPipelined(socket, 1);
    answer.once('socket', () => pipelinedOn.get(socket) && countPipelined(socket, -1));
  });
  // The relay counts its own.
  server.on('upgrade', ({ socket }: IncomingMessage) => unhurried.delete(socket));
}
