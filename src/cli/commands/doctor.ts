import { loadSettings } from '../../config/load.ts';
import { runChecks } from '../doctor/checks.ts';
import { type Explanation, explain } from '../doctor/explain.ts';
import type { Finding } from '../doctor/finding.ts';
import { CommandError, count, print, printJson } from '../terminal.ts';

export interface DoctorOptions {
  json?: boolean;
  who?: string;
  room?: string;
  community?: string;
}

const LABELS: Record<Finding['status'], string> = { ok: 'ok  ', warning: 'warn', failed: 'FAIL', skipped: 'skip' };

function printFindings(findings: Finding[]): void {
  for (const [index, { subject, status, message, cure }] of findings.entries()) {
    if (subject !== findings[index - 1]?.subject) print('', subject ?? []);
    print(`${LABELS[status]}  ${message}`, cure ? `      -> ${cure}` : []);
  }
  const number = (wanted: Finding['status']) => findings.filter(({ status }) => status === wanted).length;
  print('', `${count(number('failed'), 'failure')}, ${count(number('warning'), 'warning')}.`);
}

function printExplanation(explanation: Explanation): void {
  const verdict = explanation.admitted
    ? `Admitted as a ${explanation.role}${explanation.guest ? ' (a guest)' : ''}.`
    : `Refused with ${explanation.error}: ${explanation.message}`;
  print(
    verdict,
    explanation.facts.map((fact) => `  ${fact}`),
  );
}

export async function doctor({ json, who, room, community }: DoctorOptions): Promise<void> {
  if (who !== undefined && room !== undefined) {
    const explanation = await explain(loadSettings().settings, { who, room, community });
    (json ? printJson : printExplanation)(explanation);
    if (!explanation.admitted) process.exitCode = 1;
    return;
  }
  if ((who ?? room ?? community) !== undefined) throw new CommandError('To explain a decision, give --who and --room.');

  const checks = await runChecks();
  const ok = checks.every(({ status }) => status !== 'failed');
  if (json) printJson({ ok, checks });
  else printFindings(checks);
  if (!ok) process.exitCode = 1;
}
