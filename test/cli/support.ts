import { onPath } from '../support/components/find.mjs';
import { type Key, newKey } from '../support/keys.ts';
import { NO_DNS, usher } from '../support/operator.ts';
import { USHER } from '../support/paths.ts';
import { Child, type Env } from '../support/process.ts';
import { query } from '../support/publish.ts';
import { until } from '../support/wait.ts';

export const OPERATOR_URL = 'https://calls.example';

/** Runs client commands with no more settings than an admin's laptop has. */
export function admin(relays: { url: string }[], key: Key = newKey(), env: Env = {}) {
  const settings = {
    ...NO_DNS,
    NOSTR_RELAYS: relays.map(({ url }) => url).join(','),
    NOSTR_SECRET_KEY: key.nsec,
    OPERATOR_URL,
  };
  const run = (...args: string[]) => usher(args, { env: { ...settings, ...env } });
  const json = async (...args: string[]) => {
    const { code, stdout, stderr } = await run(...args, '--json');
    if (code !== 0) throw new Error(`usher ${args.join(' ')} failed: ${stderr}`);
    return JSON.parse(stdout);
  };
  return { key, env: { ...settings, ...env }, run, json };
}

/** The options below are those of util-linux's `script`. */
export const hasTerminal = process.platform === 'linux' && Boolean(onPath('script'));

/** Runs a command in a terminal, typing each answer once its question has appeared. */
export async function inTerminal(args: string, dialogue: string[][], options: { cwd: string; env?: Env }) {
  const command = `stty cols 120 rows 40; "${process.execPath}" "${USHER}" ${args}`;
  const terminal = new Child('terminal', { command: 'script', args: ['-qec', command, '/dev/null'], ...options });
  for (const [question, answer] of dialogue) {
    await until(question, () => terminal.stdout.includes(question));
    terminal.process.stdin.write(answer);
  }
  return { ...(await terminal.exited), screen: terminal.stdout };
}

export async function latest(relay: { url: string }, kind: number, author: Key, d?: string) {
  const events = await query(relay.url, { kinds: [kind], authors: [author.pubkey], ...(d && { '#d': [d] }) });
  return events.sort((one, other) => other.created_at - one.created_at)[0];
}

export async function listedOn(relay: { url: string }, author: Key) {
  return (await latest(relay, 30000, author))?.tags.filter(([name]) => name === 'p').map(([, key]) => key);
}

/** `usher doctor --json`. `failed` and `warned` name the checks, and `text` is all that one of them said. */
export async function doctor(env: Env) {
  const { code, stdout, stderr } = await usher(['doctor', '--json'], { env });
  if (stderr) throw new Error(stderr);
  const { ok, checks } = JSON.parse(stdout);
  const named = (wanted: string) => [
    ...new Set(checks.filter(({ status }) => status === wanted).map(({ check }) => check)),
  ];
  const text = (name: string) =>
    checks
      .filter(({ check }) => check === name)
      .map(({ message, cure }) => `${message} ${cure ?? ''}`)
      .join('\n');
  const failed = named('failed');
  const isConsistent = ok === (failed.length === 0) && code === (ok ? 0 : 1);
  const hasCures = checks.every(({ status, cure }) => status !== 'failed' || cure);
  if (!isConsistent || !hasCures || stdout.includes('eyJ')) throw new Error(`Exit code ${code} with:\n${stdout}`);
  return { passed: named('ok'), failed, warned: named('warning'), skipped: named('skipped'), text, stdout };
}
