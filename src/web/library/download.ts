import { UsherError, type UsherErrorCode } from '../../protocol/client-error.ts';
import { jsonObject } from '../../protocol/json.ts';
import { t } from '../i18n/t.ts';
import { messageOf, ProblemError } from '../problems.ts';
import { type Task, useTask } from '../ui/use-task.ts';

const ANSWER_MS = 20_000;
/** The browser takes a moment to show a download, in which a second click would start another. */
const BUSY_MS = 1000;

export const downloadUrl = (url: string) => `${url}&download=1`;

/** Throws unless the server would send the file. A browser that follows a link shows a refusal in place of the page. */
async function requireFile(url: string): Promise<void> {
  const init = { headers: { range: 'bytes=0-0' }, redirect: 'manual', signal: AbortSignal.timeout(ANSWER_MS) } as const;
  const response = await fetch(url, init).catch((cause) => {
    throw new UsherError('unreachable', messageOf(cause), { cause });
  });
  const text = await response.text().catch(() => '');
  // It sends a browser on to the bucket only if the file is there.
  if (response.ok || response.type === 'opaqueredirect') return;
  const { error, message } = jsonObject(text) ?? {};
  const code = typeof error === 'string' ? (error as UsherErrorCode) : 'bad_answer';
  const failure = new UsherError(code, String(message ?? `HTTP ${response.status}`), { status: response.status });
  if (failure.temporary) throw failure;
  throw new ProblemError({
    title: t('This cannot be downloaded'),
    advice: t('It may have been deleted, or you may no longer play it. Reload the page to find out.'),
    detail: failure.message,
  });
}

export interface Downloads extends Omit<Task, 'run'> {
  start(url: string): void;
}

/** Saves a recording's files, one at a time. */
export function useDownloads(): Downloads {
  const { run, ...task } = useTask();
  async function download(url: string): Promise<void> {
    await requireFile(url);
    Object.assign(document.createElement('a'), { href: downloadUrl(url) }).click();
    await new Promise((resolve) => setTimeout(resolve, BUSY_MS));
  }
  return { ...task, start: (url) => void run(() => download(url)) };
}
