import { executionAsyncResource } from 'node:async_hooks';
import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';

/** V8 fixes the size of a class's objects once it has made seven. */
const SAMPLES = 8;
const pinned: object[] = [];

/**
 * A full collection makes V8 forget the shapes of objects of which none is alive, and a lean heap has many while it is
 * idle. Node's responses may then become dictionaries, and its `nextTick` slow, for as long as the process lives.
 */
export function pinShapes(): void {
  for (let count = 0; count < SAMPLES; count++) pinned.push(new ServerResponse(new IncomingMessage(new Socket())));
  process.nextTick(() => pinned.push(executionAsyncResource()));
}
