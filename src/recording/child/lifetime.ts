import type { CallAccess, EndedMessage, EndReason, StartMessage, StopMessage } from './messages.ts';

/** A child that cannot finish in this time exits anyway: nobody may be left to kill it. */
const FINISH_TIMEOUT_MS = 20_000;

/** An error that says why the child ends. Any other ends it as `failed`. */
export class Ending extends Error {
  override name = 'Ending';

  constructor(
    readonly reason: EndReason,
    detail = '',
  ) {
    super(detail);
  }
}

export interface Child<Report, Order = never> {
  /** Does nothing once the parent has gone. */
  report(message: Report): void;
  /** Gets the parent's messages other than `start` and `stop`. */
  onOrder(listener: (order: Order) => void): void;
  /** Adds work to do before the exit. All of it runs at once, and an error in it becomes the reason for ending. */
  onEnd(finish: () => unknown): void;
  /** Only the first call counts. */
  end(reason: EndReason, detail?: string): void;
}

function endingOf(error: unknown): Ending {
  return error instanceof Ending ? error : new Ending('failed', error instanceof Error ? error.message : String(error));
}

function send(message: unknown): Promise<unknown> {
  return new Promise((resolve) => (process.connected && process.send ? process.send(message, resolve) : resolve(null)));
}

/**
 * Runs this process as a child of the operator: waits for `start`, calls `work`, and lives until it is stopped, fails or
 * loses its parent. Then it finishes, says why it ended, and exits.
 */
export function runChild<Job, Report, Order = never>(
  work: (job: CallAccess & Job, child: Child<Report, Order>) => Promise<void>,
  finishTimeoutMs = FINISH_TIMEOUT_MS,
): void {
  const finishers: (() => unknown)[] = [];
  const listeners: ((order: Order) => void)[] = [];
  let secrets: (string | undefined)[] = [];
  let ending = false;

  async function end(cause: Ending): Promise<void> {
    if (ending) return;
    ending = true;
    setTimeout(() => process.exit(1), finishTimeoutMs);
    let outcome = cause;
    // Work that was still starting may add to the list meanwhile.
    while (finishers.length > 0) {
      for (const result of await Promise.allSettled(finishers.splice(0).map(async (finish) => finish()))) {
        if (result.status === 'rejected' && outcome.reason === 'stopped') outcome = endingOf(result.reason);
      }
    }
    let detail = outcome.message;
    for (const secret of secrets) if (secret) detail = detail.replaceAll(secret, '[secret]');
    await send({ type: 'ended', reason: outcome.reason, detail: detail || undefined } satisfies EndedMessage);
    process.exit(outcome.reason === 'stopped' ? 0 : 1);
  }

  const stop = () => void end(new Ending('stopped'));
  const fail = (error: unknown) => void end(endingOf(error));
  const child: Child<Report, Order> = {
    report: (message) => void send(message),
    onOrder: (listener) => listeners.push(listener),
    onEnd: (finish) => finishers.push(finish),
    end: (reason, detail) => void end(new Ending(reason, detail)),
  };

  process.on('message', (message: StartMessage<Job> | StopMessage | { type: 'order' }) => {
    if (ending) return;
    if (message.type === 'stop') stop();
    else if (message.type === 'start') {
      secrets = [message.token, message.key];
      work(message, child).catch(fail);
    } else for (const listener of listeners) listener(message as Order);
  });
  for (const event of ['disconnect', 'SIGTERM', 'SIGINT', 'SIGHUP']) process.on(event, stop);
  process.on('uncaughtException', fail);
  // The parent's end of these pipes dies with it.
  for (const output of [process.stdout, process.stderr]) output.on('error', () => {});
  if (!process.connected) stop();
}
