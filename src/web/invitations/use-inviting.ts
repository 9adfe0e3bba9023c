import { useState } from 'react';
import type { Delivery, Invited } from '../../sheets/inviting.ts';
import { explained } from '../members/refusals.ts';
import { currentSession, type Session } from '../session.ts';
import { readTeamsAgain } from '../teams/use-teams.ts';
import { useTask } from '../ui/use-task.ts';
import { readAgain } from './reads.ts';
import { guarded, noteUnsaved } from './unsaved-links.ts';

export interface Progress extends Invited {
  total: number;
  isMailed: boolean;
}

interface Job {
  total: number;
  delivery: Delivery;
  /** Goes on with those who follow the first `done`. */
  from(done: number): AsyncIterable<Invited>;
}

/** Makes many links, a request at a time. What has come is kept through a failure, and the rest can be tried again. */
export function useInviting(session: Session) {
  const task = useTask();
  const [state, setState] = useState<{ job: Job; progress: Progress }>();

  async function run(job: Job, before: Invited): Promise<void> {
    const isMailed = job.delivery.send === true;
    let progress: Progress = { ...before, total: job.total, isMailed };
    setState({ job, progress });
    for await (const { invites, skipped } of job.from(doneIn(before))) {
      if (currentSession.get() !== session) return;
      noteUnsaved(invites.filter(({ email }) => !(isMailed && email)));
      progress = {
        ...progress,
        invites: [...progress.invites, ...invites],
        skipped: [...progress.skipped, ...skipped],
      };
      setState({ job, progress });
    }
  }

  const start = (job: Job, before: Invited = { invites: [], skipped: [] }) =>
    task.run(() =>
      explained(
        session,
        guarded(() => run(job, before)),
      ).finally(() => void Promise.all([readAgain(), readTeamsAgain()])),
    );
  return { ...task, progress: state?.progress, start, resume: () => state && start(state.job, state.progress) };
}

export const doneIn = ({ invites, skipped }: Invited) => invites.length + skipped.length;
export type Inviting = ReturnType<typeof useInviting>;
