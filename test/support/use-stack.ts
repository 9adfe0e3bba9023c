import { afterAll, afterEach, beforeAll, onTestFinished } from 'vitest';
import type { AnyRelay } from './community.ts';
import type { MemoryRelay } from './relay/relay.ts';
import { type Stack, type StackOptions, startStack } from './stack.ts';

type Options<R extends AnyRelay> = Omit<StackOptions<R>, 'relay'> & { startRelay?: () => Promise<R> };

async function start<R extends AnyRelay>({ startRelay, ...options }: Options<R>) {
  return startStack<R>({ ...options, relay: await startRelay?.() });
}

/** One stack for the enclosing suite, usable inside its tests. Calls are hung up after each test. */
export function useStack<R extends AnyRelay = MemoryRelay>(options: Options<R> = {}) {
  const handle = {} as Stack<R>;
  beforeAll(async () => {
    Object.setPrototypeOf(handle, await start(options));
  });
  afterEach(() => handle.hangUp?.());
  afterAll(() => handle.stop?.());
  return handle;
}

/** A stack for the present test alone. A concurrent test must pass its context's `onTestFinished`. */
export async function ownStack<R extends AnyRelay = MemoryRelay>(options: Options<R> = {}, atEnd = onTestFinished) {
  const stack = await start(options);
  atEnd(() => stack.stop());
  return stack;
}
